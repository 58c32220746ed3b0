"""Several surveys on each side of a date, and an impact against its control over all of them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from ...errors import TransectaError
from .contrasts import Contrast, contrast_of, tested_contrast
from .pairs import Pair
from .series import FEWEST_SURVEYS, Series, Slope, Tested, slope_of


@dataclass(frozen=True)
class BeforeAfter:
    """The mean of the surveys ``after`` a date against that of those ``before``, by their labels.

    ``contrast`` is judged against the swings between surveys. ``period`` is for these surveys
    alone, with the error of sampling, where that differs.
    """

    before: tuple[str, ...]
    after: tuple[str, ...]
    levels: tuple[float, float]
    contrast: Contrast
    period: Contrast | None


def before_after(
    every: Sequence[Series],
    labels: Sequence[str],
    is_after: np.ndarray,
    has_ratio: bool,
    correlation: float | None,
    counts: tuple[int, int],
) -> BeforeAfter:
    """Of one series, or of an impact's and then its control's.

    ``counts`` are of the units, and of those that were revisited.
    """
    if is_after.all() or not is_after.any():
        raise TransectaError(
            f"No usable survey lies {'before' if is_after.all() else 'after'} the date of the "
            f"impact. Give a date after {labels[0]}, and no later than {labels[-1]}."
        )

    def step(is_relative: bool) -> Slope | None:
        slopes = [x for each in every if (x := slope_of(each, 1.0 * is_after, is_relative))]
        if len(slopes) < len(every):
            return None
        return slopes[0].less(slopes[1]) if len(slopes) > 1 else slopes[0]

    amount, share = step(False), step(True) if has_ratio else None
    if not (amount and (amount.is_replicated or len(labels) >= FEWEST_SURVEYS)):
        raise TransectaError(
            "One site with one survey on each side has no error. Add sites, or add surveys."
        )
    before, after = (float(every[0].levels[side].mean()) for side in (~is_after, is_after))

    def contrast(difference: Tested, log_ratio: Tested | None) -> Contrast:
        return tested_contrast(difference, log_ratio, before, *counts)

    has_both = amount.is_replicated and len(labels) >= FEWEST_SURVEYS
    return BeforeAfter(
        tuple(label for label, side in zip(labels, is_after) if not side),
        tuple(label for label, side in zip(labels, is_after) if side),
        (before, after),
        contrast(amount.lasting(correlation)[0], share.lasting(correlation)[0] if share else None),
        contrast(amount.sampled, share.sampled if share else None) if has_both else None,
    )


def level_contrast(
    control: Series, impact: Series, units: tuple[int, int], has_ratio: bool
) -> Contrast:
    """The impact's mean over all the surveys against the control's, with errors between units."""
    means = np.array([each.levels.mean() for each in (control, impact)])
    errors = linalg.block_diag(*(each.errors.mean(axis=0) for each in (control, impact)))
    freedoms = tuple(max(count - 1.0, 1.0) for count in units)
    return contrast_of(Pair(means, errors, np.zeros(2), freedoms, sum(units)), has_ratio)
