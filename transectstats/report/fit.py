"""The reports of a fitted and of a typed model."""

from __future__ import annotations

from collections.abc import Iterable

from ..model import Model
from ..progress import Progress, silent
from ..survey import Survey
from ..wording import number
from .model import add_model
from .page import Report


def model_sentence(model: Model) -> str:
    covariance = model.covariance
    if not model.identified:
        return "The correlation reaches across the whole survey, so its range cannot be identified."
    parts = []
    if covariance.partial_sill:
        share, reach = covariance.partial_sill / covariance.sill, covariance.practical_range
        parts.append(
            f"{share:.0%} of the variance is shared in space, out to about {number(reach, 3)} m"
        )
    if covariance.serial_variance:
        shared = "" if parts else " of the variance is shared"
        parts.append(
            f"{covariance.serial_variance / covariance.sill:.0%}{shared} in sampling order"
        )
    if not parts:
        found = (
            "There was no correlation found" if model.estimate else "The model has no correlation"
        )
        return f"{found}: the samples count as independent."
    return ", and ".join(parts) + "."


def model_report(
    model: Model, survey: Survey | None, warnings: Iterable[str], progress: Progress = silent
) -> str:
    subject = f"Covariance model of {survey.name}" if survey else "Covariance model"
    report = Report(subject, model_sentence(model), warnings)
    add_model(report, model, survey, progress)
    return report.html()
