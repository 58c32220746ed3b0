"""The background work of the Model tab. Nothing here touches a widget."""

from __future__ import annotations

from dataclasses import dataclass

from qgis.core import QgsProcessingUtils

from ...transectstats import FitOptions, Model, Survey, effective_sample_size, fit, save_model
from ...transectstats.ess import Assessment
from ...transectstats.explore.exploration import explore, explore_under
from ...transectstats.fitting.transforms import estimate_transform
from ...transectstats.progress import portion
from .charts import Summaries
from .worker import Reader, Run


@dataclass(frozen=True)
class Explored:
    survey: Survey
    summaries: Summaries
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class Fitted:
    model: Model
    summaries: Summaries
    assessment: Assessment


def explore_layer(read_survey: Reader, transform_kind: str, run: Run) -> Explored:
    survey, warnings = run.read(read_survey)
    transform = estimate_transform(survey, transform_kind)
    found = explore(survey, transform, progress=portion(run.progress, 0.3, 1.0))
    summaries = Summaries.of(found, transform)
    return Explored(survey, summaries, warnings)


def fit_survey(survey: Survey, options: FitOptions, run: Run) -> Fitted:
    return assess(survey, fit(survey, options, portion(run.progress, 0.0, 0.5)), run)


def assess(survey: Survey, model: Model, run: Run) -> Fitted:
    found = explore_under(survey, model, portion(run.progress, 0.5, 0.55))
    assessment = effective_sample_size(survey, model, progress=portion(run.progress, 0.55, 1.0))
    return Fitted(model, Summaries.of(found, model.transform), assessment)


def model_file(model: Model) -> str:
    """A temporary file of the model, for an algorithm to read."""
    path = QgsProcessingUtils.generateTempFilename("explorer_model.json")
    save_model(model, path)
    return path
