"""The background work of the Model tab. Nothing here touches a widget."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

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
    area: Any
    summaries: Summaries
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class Fitted:
    model: Model
    summaries: Summaries
    assessment: Assessment


def explore_layer(read_survey: Reader, transform_kind: str, run: Run) -> Explored:
    survey, area, warnings = run.read(read_survey)
    transform = estimate_transform(survey, transform_kind)
    found = explore(survey, transform, progress=portion(run.progress, 0.3, 1.0))
    summaries = Summaries.of(found, transform)
    return Explored(survey, area, summaries, warnings)


def fit_survey(explored: Explored, options: FitOptions, run: Run) -> Fitted:
    return assess(explored, fit(explored.survey, options, portion(run.progress, 0.0, 0.5)), run)


def assess(explored: Explored, model: Model, run: Run) -> Fitted:
    found = explore_under(explored.survey, model, portion(run.progress, 0.5, 0.55))
    step = portion(run.progress, 0.55, 1.0)
    assessment = effective_sample_size(explored.survey, model, None, step, explored.area)
    return Fitted(model, Summaries.of(found, model.transform), assessment)


def model_file(model: Model) -> str:
    """A temporary file of the model, for an algorithm to read."""
    path = QgsProcessingUtils.generateTempFilename("explorer_model.json")
    save_model(model, path)
    return path
