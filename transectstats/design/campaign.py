"""Plans several transects in an area, for a given effort or for a target."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Callable

import numpy as np

from ..covariance import Covariance
from ..errors import TransectaError
from ..numerics.solver import refuse_repeated_positions
from ..progress import Progress, portion, silent, steps
from ..wording import counted, number
from .joint import Joint, preview
from .layout import Layout
from .placement import Placement
from .plan import NOTABLE_ESS_LOSS, Appraisal, Plan
from .region import Region
from .rules import MOST_STATIONS, Rules
from .scores import Scores, combined_ess, score_design
from .systematic import TooSparse, most_stations, systematic_layout

# How much optimising raises the ESS of a preview: as a first guess, and at the very most.
_USUAL_RISE, _LARGEST_RISE = 1.1, 1.5


class Campaign:
    """Layouts under one set of rules in one region, at any effort.

    The room for lines is surveyed once, here, so keep the object while only the effort changes.
    """

    def __init__(self, region: Region, rules: Rules, progress: Progress = silent) -> None:
        self.region, self.rules = region, rules
        self._placement = None if rules.is_systematic else Placement(region, rules, progress)

    @property
    def most_transects(self) -> int:
        """The largest effort that fits in the area and within the limit on size."""
        if self._placement:
            return self._placement.most_transects
        return min(most_stations(self.region, self.rules), MOST_STATIONS) // self.rules.stations

    def preview(self, transects: int, progress: Progress = silent) -> Layout:
        """A valid layout at once, not optimised: straight and orderly, or the systematic one."""
        self.rules.require_size(transects)
        if self._placement:
            return preview(self._placement, transects, progress)
        return systematic_layout(self.region, self.rules, transects, progress)

    def effort_curve(
        self, covariance: Covariance, efforts: Iterable[int], progress: Progress = silent
    ) -> np.ndarray:
        """The ESS of the preview, with existing samples, for each number of transects.

        It is NaN for a number that does not fit.
        """
        most = self.most_transects
        curve = [
            self._ess(covariance, self._if_possible(count, step), step) if 1 <= count <= most else 0
            for count, step in steps(list(efforts), progress)
        ]
        return np.array([ess or np.nan for ess in curve])

    def plan(self, covariance: Covariance, transects: int, progress: Progress = silent) -> Plan:
        """Optimise the positions, headings and bends of this many transects, and score them."""
        layouts = self._optimised(covariance, transects, portion(progress, 0, 0.85))
        return self._appraised(covariance, layouts, portion(progress, 0.85, 1))

    def plan_for_ess(self, covariance: Covariance, ess: float, progress: Progress = silent) -> Plan:
        """The plan that reaches the ESS, existing samples included, where one transect fewer fails.

        For a standard error s of the mean, ask for an ESS of ``covariance.sill / s**2``.
        """
        if not 0 < ess < math.inf:
            raise TransectaError(f"The target ESS is {ess:g}. Give a number above zero.")
        most, still = self.most_transects, portion(progress, 0, 0)
        if not most:
            self.preview(1, still)
        found: dict[int, tuple[Layout, Layout]] = {}

        def rough(count: int) -> float:
            return self._ess(covariance, self._if_possible(count, still), still)

        def reached(count: int) -> float:
            if self._placement is None:
                return rough(count)
            begin = 0.9 * (1 - 0.65 ** len(found))
            step = portion(progress, begin, 0.9 - 0.65 * (0.9 - begin))
            found[count] = self._optimised(covariance, count, step)
            return self._ess(covariance, found[count][0], still)

        guess, best = _least_effort(rough, ess / _USUAL_RISE, 1, most)
        if best >= ess / _LARGEST_RISE:
            guess, best = _least_effort(reached, ess, guess, most)
        if best < ess:
            raise self._out_of_reach(covariance, ess, guess, best)
        layouts = found.get(guess) or self._optimised(covariance, guess, still)
        plan = self._appraised(covariance, layouts, portion(progress, 0.9, 1))
        existing = self.region.existing
        if existing and guess == 1 and combined_ess(covariance, existing, None, still) >= ess:
            return _warned(plan, "The existing samples reach the target with no new transect.")
        if plan.ess_lost < NOTABLE_ESS_LOSS:
            return plan
        return _warned(plan, "The straight pattern may reach the target with fewer transects.")

    def systematic_scores(self, plan: Plan, progress: Progress = silent) -> Scores | None:
        """The scores of random-start parallel lines of about the plan's effort, to compare with.

        None where the plan is systematic itself, or such lines cannot be laid.
        """
        region, transects = replace(self.region, baseline=None), len(plan.layout.transects)
        rules = replace(self.rules, pattern="systematic_parallel")
        rival = Campaign(region, rules)
        if self.rules.is_systematic or transects > rival.most_transects:
            return None
        layout = rival._if_possible(transects, progress)
        if layout is None:
            return None
        targets = region.points()
        return score_design(plan.covariance, layout.sites, targets, region.existing, progress)

    def _optimised(
        self, covariance: Covariance, transects: int, progress: Progress
    ) -> tuple[Layout, Layout]:
        self.rules.require_size(transects)
        if self.region.existing and not (covariance.nugget or covariance.serial_variance):
            refuse_repeated_positions(self.region.existing)
        if self._placement:
            return Joint(covariance, self._placement, transects, progress).run()
        layout = self.preview(transects, progress)
        return layout, layout

    def _appraised(
        self, covariance: Covariance, layouts: tuple[Layout, Layout], progress: Progress
    ) -> Plan:
        region = self.region
        appraisal = Appraisal(covariance, self.rules, region.points(), region.existing, progress)
        plan = appraisal.plan(*layouts)
        visited = {transect.stratum for transect in plan.layout.transects}
        missed = [s.name for s in region.strata if s.effort != 0 and s.name not in visited]
        if not missed:
            return plan
        return _warned(
            plan,
            f"No transect falls in {len(missed)} of the strata ({', '.join(missed[:5])}), and a "
            "stratum without one has no estimate of its own. Use more transects.",
        )

    def _if_possible(self, transects: int, progress: Progress) -> Layout | None:
        try:
            return self.preview(transects, progress)
        except TooSparse:
            return None

    def _ess(self, covariance: Covariance, layout: Layout | None, progress: Progress) -> float:
        if layout is None:
            return 0.0
        return combined_ess(covariance, layout.sites, self.region.existing, progress)

    def _out_of_reach(
        self, covariance: Covariance, ess: float, count: int, best: float
    ) -> TransectaError:
        return TransectaError(
            f"The target, an ESS of {number(ess)}, is out of reach. The best layout tried has "
            f"{counted(count, 'transect')}, an ESS of {number(best)} and a standard error of "
            f"{number(math.sqrt(covariance.sill / best) if best else math.inf)}; there is room for "
            f"{self.most_transects:,} within the area and the limit of {MOST_STATIONS:,} stations. "
            "Ask for less, or use a wider spacing or a larger area."
        )


def _warned(plan: Plan, warning: str) -> Plan:
    return replace(plan, warnings=(*plan.warnings, warning))


def _least_effort(
    measure: Callable[[int], float], target: float, count: int, most: int
) -> tuple[int, float]:
    """A count that reaches the target where one fewer does not, or else the best; and its value."""
    values, low, high = {0: 0.0}, 0, most + 1
    while high - low > 1:
        values[count] = measure(count)
        low, high = (low, count) if values[count] >= target else (count, high)
        if high <= most:
            share = (target - values[low]) / (values[high] - values[low])
            # Held off the ends, so that a curved relation cannot make the search crawl.
            wanted = low + (high - low) * (min(max(share, 0.2), 0.8) if low else share)
        else:
            shortfall = target / max(values[low], target / 2)
            wanted = low * min(shortfall * 1.1 ** (len(values) - 2), 3)
        count = min(max(math.ceil(wanted), low + 1), high - 1)
    best = high if high <= most else max(values, key=values.__getitem__)
    return best, values[best]
