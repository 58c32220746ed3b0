"""The mean of the maps of rival models. Ten lines hold too little evidence to pick one of them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..model import Model

Moments = tuple[np.ndarray, np.ndarray]  # means and variances


def rival_models(model: Model) -> list[tuple[Model, float]]:
    """The model first, then its fits with no serial part and with a plain kernel, and their shares.

    A typed model has no rivals, and one whose kernel was named has only the first. The plain
    kernel has half of the whole, which keeps the mean from ever being much worse than it.
    A runaway drift cannot be filtered, so the fit with no serial part then stands in for the model.
    """
    estimate, members = model.estimate, [model.covariance]
    if estimate and estimate.plain:
        alone = estimate.spatial_only or model.covariance
        # The plain fit is the rough one of the search, so it gives way to its finished twin.
        plain = alone if alone.form == estimate.plain.form else estimate.plain
        members += [alone, plain, plain]
    elif estimate and estimate.spatial_only and model.covariance.serial_variance:
        members.append(estimate.spatial_only)
    if model.has_runaway_drift and len(members) > 1:
        members[0] = members[1]
    if not model.covariance.serial_variance:
        members = [members[0] if each.form == members[0].form else each for each in members]
    return [
        (
            model
            if covariance is model.covariance
            else replace(model, covariance=covariance, estimate=None),
            count / len(members),
        )
        for covariance, count in Counter(members).items()
    ]


def mixture(members: Sequence[Moments], shares: Sequence[float]) -> Moments:
    """The members' disagreement adds to the variance."""
    if len(members) == 1:
        return members[0]
    means, variances = np.moveaxis(np.array(members), 1, 0)
    mean = np.dot(shares, means)
    return mean, np.dot(shares, variances + (means - mean) ** 2)
