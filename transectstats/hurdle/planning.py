"""A hurdle model's samples as the pilot of the next survey."""

from __future__ import annotations

import numpy as np

from ..estimation.model_assisted import can_model
from ..survey import Survey, by_period
from .data import FEWEST_PRESENCES, HurdleData, declared_survey


def latest_survey(data: HurdleData) -> tuple[str, Survey] | None:
    """The last period with enough presences, and its samples; None if there is no such period.

    An ESS or a plan rests on the covariance of these densities themselves. That of a model of their
    logarithms would make a total's error hang on the model's far tail.
    """
    for label, survey in reversed(by_period(declared_survey(data)).items()):
        if np.count_nonzero(survey.measured()) >= FEWEST_PRESENCES and can_model(survey):
            return label, survey
    return None
