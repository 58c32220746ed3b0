"""A design's scores as Processing outputs."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ...transectstats.design.scores import Scores


def score_outputs(scores: Scores) -> dict[str, float | None]:
    """A score that was not found is NULL."""
    numbers = {
        "LOG_DET": scores.log_det,
        "ESS": scores.ess,
        "AREA_MEAN_SE": scores.area_se,
        "CV": scores.cv,
        "MEAN_SE": scores.mean_se,
        "MEAN_VARIANCE": scores.mean_variance,
        "N": scores.n,
    }
    return {name: None if math.isnan(value) else value for name, value in numbers.items()}
