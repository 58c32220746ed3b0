"""A hurdle model's samples as the pilot of the next survey."""

from __future__ import annotations

import numpy as np

from ..estimation.pilot import Pilot, pilot_of
from ..fitting.search import FEWEST_SAMPLES
from ..progress import Progress, silent
from ..survey import Survey
from .data import FEWEST_PRESENCES, HurdleData


def latest_survey(data: HurdleData) -> tuple[int, Survey] | None:
    """The last period with enough presences, and its samples; None if there is no such period."""
    for period in reversed(range(len(data.periods))):
        survey = data.survey(period)
        has_catches = np.count_nonzero(survey.measured()) >= FEWEST_PRESENCES
        if has_catches and len(survey) >= FEWEST_SAMPLES and survey.can_show_covariance:
            return period, survey
    return None


def latest_pilot(data: HurdleData, progress: Progress = silent) -> tuple[int, Pilot] | None:
    """That period, and what it says.

    The covariance is fitted to the densities themselves. That of a model of their logarithms
    would make a total's error hang on the model's far tail.
    """
    found = latest_survey(data)
    return (found[0], pilot_of(found[1], progress)) if found else None
