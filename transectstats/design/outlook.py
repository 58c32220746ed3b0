"""What a plan assumes of the values as they will be measured."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize

from ..covariance import Covariance
from ..model import Model

_HERMITE_TERMS = 16


@dataclass(frozen=True)
class Outlook:
    """The ``covariance`` of the values on their own scale, and their ``mean`` if it is known.

    ``margin`` multiplies the errors that the covariance gives. ``detection_cv`` adds to any CV.
    """

    covariance: Covariance
    mean: float | None = None
    margin: float = 1.0
    detection_cv: float = 0.0

    @classmethod
    def of(cls, model: Model, mean: float | None = None) -> Outlook:
        """The fit gives the mean, unless one is given on the values' own scale.

        With no mean, a transformed model stays on its own scale.
        """
        samples = model.estimate.samples if model.estimate else None
        return replace(cls._of(model, mean), detection_cv=samples.detection_cv if samples else 0.0)

    @classmethod
    def _of(cls, model: Model, mean: float | None) -> Outlook:
        covariance = (model.spatial_only() if model.has_runaway_drift else model).covariance
        transform = model.transform
        is_fitted = model.estimate is not None and model.trend.is_constant
        level = model.estimate.coefficients[0].value if model.estimate and is_fitted else None
        samples = model.estimate.samples if model.estimate else None
        is_level_sound = is_fitted and model.identified and transform.kind == "none"
        if mean is None and samples and not is_level_sound:
            mean = samples.mean
        if transform.kind == "none":
            return cls(covariance, level if mean is None else mean)

        def terms(level: float) -> np.ndarray:
            both = np.array([[level], [covariance.sill]])
            return transform.hermite(both[0], both[1], _HERMITE_TERMS)[:, 0]

        if mean is not None:
            top = float(transform.forward(np.array([mean]))[0])
            reach = 10 * math.sqrt(covariance.sill) + covariance.sill
            level = optimize.brentq(lambda x: terms(x)[0] - mean, top - reach, top + reach)
        if level is None:
            return cls(covariance)
        found = terms(level)
        powers = found[1:] ** 2
        if samples and is_fitted and samples.mean:
            # A transform that suits the values badly would otherwise hide their largest.
            powers *= max(samples.variance * (found[0] / samples.mean) ** 2 / powers.sum(), 1.0)
        return cls(_transformed_back(covariance, powers), float(found[0]))

    def cv_of(self, error: float) -> float:
        """NaN where the mean is unknown, or not above zero."""
        is_known = self.mean is not None and self.mean > 0
        return math.hypot(error / (self.mean or 1), self.detection_cv) if is_known else math.nan


def _transformed_back(covariance: Covariance, powers: np.ndarray) -> Covariance:
    """A correlation r becomes the covariance sum of powers[k - 1] r^k.

    The first power keeps the kernel's range. The others make one shorter structure of equal reach.
    """

    def warped(share: np.ndarray | float) -> np.ndarray:
        return np.polynomial.polynomial.polyval(share, np.append(0, powers))

    spatial, serial = covariance.partial_sill, covariance.serial_variance
    partial, shared = (float(warped(x / covariance.sill)) for x in (spatial, spatial + serial))
    back = replace(
        covariance,
        nugget=max(float(powers.sum()) - shared, 0.0),
        partial_sill=partial,
        serial_variance=max(shared - partial, 0.0),
    )
    longer = powers[0] * spatial / covariance.sill * (1 - covariance.nested_share)
    if not 0 < longer < 0.999 * partial:
        return back
    u = np.linspace(0, 3 * covariance.single_shape.practical_range, 6000)
    single = covariance.single_shape.correlation(u.copy())
    whole = warped(spatial / covariance.sill * covariance.shape.correlation(u.copy()))
    ratio = math.sqrt((whole - longer * single) @ u / ((partial - longer) * single @ u))
    return replace(back, nested_share=1 - longer / partial, nested_ratio=min(ratio, 1.0))
