"""The design-based estimate of each polygon, and of the polygons together."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .checks import Reference
from .coverage import Coverage, Ground
from .design_based import Spread, UnitMeans, joined
from .figures import Figure

# Of ``Coverage.unevenness``. Randomly placed lines reach the first, and seldom the second.
_NOTABLY_UNEVEN, _GROSSLY_UNEVEN = 0.12, 0.3
_NOTABLE_SHIFT = 0.05


@dataclass(frozen=True, eq=False)
class Stratum:
    """What the samples alone say about some ground.

    Attributes
    ----------
    units : how many sampling units reach into it.
    plain_mean : of the values inside it, or None if there are none.
    deviation : the standard deviation of all the survey's values.
    design, spread : the ratio estimate and what makes up its variance; None under two units.
    variance_kind : ``random`` or ``systematic``; ``mixed`` for strata of both kinds.
    is_uneven : whether effort is so uneven that the design-based estimate misleads.
    by_area : the estimate that weights each sample by the ground nearest to it.
    """

    ground: Ground
    units: int
    plain_mean: float | None
    by_area: Reference | None
    deviation: float
    design: Figure | None = None
    spread: Spread | None = None
    variance_kind: str = ""
    is_uneven: bool = False

    @property
    def reference(self) -> Reference | None:
        """What to hold another estimate against."""
        if self.design is None:
            return None
        if self.is_uneven:
            return self.by_area
        return Reference(self.design, self.units, "the design-based mean", self.deviation)


def stratum_of(coverage: Coverage, ground: Ground, variance: str = "auto") -> Stratum:
    by_area, deviation = Reference.by_nearest_area(coverage, ground.nodes), coverage.deviation
    if not len(ground.inside):
        return Stratum(ground, 0, None, by_area, deviation)
    units = UnitMeans(coverage, coverage.effort_weights(ground))
    plain_mean = float(coverage.values[ground.inside].mean())
    if len(units) < 2:
        return Stratum(ground, 1, plain_mean, by_area, deviation)
    if variance == "auto":
        variance = "systematic" if units.is_systematic else "random"
    spread = units.spread(variance)
    design, unevenness = units.figure(spread), coverage.unevenness(ground)
    shift = abs(by_area.figure.value - design.value) if by_area else 0.0
    matters = shift > max(design.standard_error, _NOTABLE_SHIFT * abs(design.value))
    is_uneven = unevenness > (_NOTABLY_UNEVEN if matters else _GROSSLY_UNEVEN)
    return Stratum(
        ground, len(units), plain_mean, by_area, deviation, design, spread, variance, is_uneven
    )


def stratified(coverage: Coverage, whole: Stratum, strata: Sequence[Stratum]) -> Stratum:
    """The whole as a sum of strata that do not overlap; as it is if any has under two units."""
    designs = [stratum.design for stratum in strata if stratum.design]
    spreads = [stratum.spread for stratum in strata if stratum.spread]
    if len(designs) < len(strata):
        return whole
    shares = area_shares(strata)
    mean = float(shares @ [design.value for design in designs])
    design = Figure.within(coverage.bounds, mean, *joined(spreads, shares.tolist()))
    if not any(each.value for each in designs):  # zeros have no variance, yet may hide something
        design = replace(design, upper=float(shares @ [each.upper for each in designs]))
    kinds = {stratum.variance_kind for stratum in strata}
    return replace(
        whole,
        design=design,
        spread=None,
        variance_kind=kinds.pop() if len(kinds) == 1 else "mixed",
        is_uneven=bool(shares @ [stratum.is_uneven for stratum in strata] > _GROSSLY_UNEVEN),
    )


def area_shares(strata: Sequence[Stratum]) -> np.ndarray:
    areas = np.array([stratum.ground.area for stratum in strata])
    return areas / areas.sum()
