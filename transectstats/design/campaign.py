"""Plans several transects in an area, for a given effort or for a target."""

from __future__ import annotations

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Callable

import numpy as np

from ..covariance import Covariance
from ..errors import TransectaError
from ..numerics.solver import refuse_repeated_positions
from ..progress import Progress, portion, silent, steps
from ..wording import counted, number, percent
from .area_error import AreaError
from .crossings import Crossings
from .effort import Effort, least_effort
from .joint import Joint, preview
from .layout import Layout
from .outlook import Outlook
from .placement import Placement
from .plan import NOTABLE_ESS_LOSS, Appraisal, Plan
from .region import Region
from .rules import MOST_STATIONS, Rules
from .scores import Scores, combined_ess, score_design
from .systematic import TooSparse, most_stations, systematic_layout

# How much optimising raises the ESS of a preview: as a first guess, and at the very most.
_USUAL_RISE, _LARGEST_RISE = 1.1, 1.5
_CLEARLY_BETTER = 0.8  # of the error of lines from edge to edge
_STARTS, _MANY_STATIONS = 6, 1200
_FEWEST_LINES = 3
_CURVE = (0.25, 0.5, 0.75, 1.5, 2, 3)


class Campaign:
    """Layouts under one set of rules in one region, at any effort.

    The room for lines is surveyed once, here, so keep the object while only the effort changes.
    The error of the area's mean is that of the ``outlook``, or else of the covariance planned for.
    Effort counts transects of ``rules.stations``; lines from edge to edge can spend a part of one.
    """

    def __init__(
        self,
        region: Region,
        rules: Rules,
        progress: Progress = silent,
        outlook: Outlook | None = None,
    ) -> None:
        self.region, self.rules, self.outlook = region, rules, outlook
        self._may_cross = rules.may_cross(region.baseline) and not rules.is_systematic
        room = None if rules.is_systematic else Placement(region, rules, progress)
        self._placement = None if self._may_cross else room
        self._rows = room if self._may_cross else None
        self._errors: dict[Covariance, AreaError] = {}
        self._crossings: dict[Covariance, Crossings] = {}
        self._for_total: dict[tuple[Covariance, float], Effort] = {}

    @property
    def most_transects(self) -> int:
        """The largest effort that fits in the area and within the limit on size."""
        if self._placement:
            return self._placement.most_transects
        return min(most_stations(self.region, self.rules), MOST_STATIONS) // self.rules.stations

    def transects_in(self, length: float) -> float:
        """The effort that runs about this many metres of line."""
        if not 0 < length < math.inf:
            raise TransectaError(f"The total length is {length:g}. Give metres, above zero.")
        rules = self.rules
        return length / (rules.length if self._placement else rules.stations * rules.spacing)

    def preview(self, transects: float, progress: Progress = silent) -> Layout:
        """A valid layout at once, not optimised: straight and orderly, or the systematic one."""
        if self._placement:
            self.rules.require_size(_whole(transects))
            return preview(self._placement, _whole(transects), progress)
        self.rules.require_size(transects)
        rules = (
            replace(self.rules, pattern="systematic_parallel") if self._may_cross else self.rules
        )
        return systematic_layout(self.region, rules, transects, progress)

    def precision(
        self, covariance: Covariance, transects: float, progress: Progress = silent
    ) -> Effort:
        """Of the plan itself where lines may run from edge to edge, and else of the preview."""
        if not self._may_cross:
            layout = self.preview(transects, portion(progress, 0, 0.5))
            return self._effort(covariance, transects, layout, portion(progress, 0.5, 1))
        if (covariance, transects) not in self._for_total:
            self._for_total[covariance, transects] = self._best_for_total(
                covariance, transects, progress
            )
        return self._for_total[covariance, transects]

    def curve_through(self, plan: Plan, progress: Progress = silent) -> list[Effort]:
        """The plan's precision, among that of less effort and of more, as far as it fits."""
        region, scores, campaign = self.region, plan.scores, self
        if region.fixed_effort:  # its shares stay, and its amount is set free
            strata = (replace(s, effort=s.weight, line_spacing=None) for s in region.strata)
            campaign = Campaign(
                replace(region, strata=tuple(strata)), self.rules, silent, self.outlook
            )
        own = scores.n / self.rules.stations
        found = [Effort(own, plan.layout, scores.area_se, scores.cv)]
        others = {max(round(share * own), 1) for share in _CURVE}
        others = {x for x in others if abs(x - own) > own / 10 and x <= campaign.most_transects}
        for transects, step in steps(sorted(others), progress):
            with suppress(TooSparse):
                found.append(campaign.precision(plan.covariance, transects, step))
        return sorted(found, key=lambda each: each.transects)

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

    def plan(self, covariance: Covariance, transects: float, progress: Progress = silent) -> Plan:
        """Optimise the positions, headings and bends of this many transects, and score them."""
        layouts = self._optimised(covariance, transects, portion(progress, 0, 0.85))
        return self._appraised(covariance, layouts, portion(progress, 0.85, 1))

    def plan_for_ess(self, covariance: Covariance, ess: float, progress: Progress = silent) -> Plan:
        """The plan that reaches the ESS, existing samples included, where one transect fewer fails.

        For a standard error s of the mean, ask for an ESS of ``covariance.sill / s**2``.
        """
        if not 0 < ess < math.inf:
            raise TransectaError(f"The target ESS is {ess:g}. Give a number above zero.")
        still = portion(progress, 0, 0)
        count, best, layouts = self._least(
            covariance, lambda layout: self._ess(covariance, layout, still), ess, progress
        )
        if layouts is None:
            error = number(math.sqrt(covariance.sill / best) if best else math.inf)
            reached = f"an ESS of {number(best)} and a standard error of {error}"
            raise self._out_of_reach(f"an ESS of {number(ess)}", count, reached)
        plan = self._appraised(covariance, layouts, portion(progress, 0.9, 1))
        existing = self.region.existing
        if existing and count == 1 and combined_ess(covariance, existing, None, still) >= ess:
            return _warned(plan, "The existing samples reach the target with no new transect.")
        if plan.ess_lost < NOTABLE_ESS_LOSS:
            return plan
        return _warned(plan, "The straight pattern may reach the target with fewer transects.")

    def plan_for_cv(self, covariance: Covariance, cv: float, progress: Progress = silent) -> Plan:
        """The plan that gives the area's total this CV, where one transect fewer fails."""
        if not 0 < cv < 1:
            raise TransectaError(f"The target CV is {cv:g}. Give a share, such as 0.2 for 20%.")
        if not (self.outlook and self.outlook.cv_of(1.0) > 0):
            raise TransectaError(
                "A CV needs a mean above zero. Give a pilot survey or a fitted model, or type the "
                "mean that you expect."
            )
        if cv <= self.outlook.detection_cv:
            raise TransectaError(
                f"The detection function alone has a CV of {percent(self.outlook.detection_cv)}, "
                "which no layout changes. Give a larger target, or fit it to more sightings."
            )
        still = portion(progress, 0, 0)
        count, best, layouts = self._least(
            covariance, lambda x: self._effort(covariance, 0, x, still).cv ** -2, cv**-2, progress
        )
        if layouts is None:
            reached = f"with a CV of {percent(best**-0.5 if best else None)}"
            raise self._out_of_reach(f"a CV of {percent(cv)}", count, reached)
        return self._appraised(covariance, layouts, portion(progress, 0.9, 1))

    def systematic_scores(self, plan: Plan, progress: Progress = silent) -> Scores | None:
        """The scores of random-start parallel lines with the plan's stations, to compare with.

        The error of the area's mean is averaged over the starts. None where the plan is systematic
        itself, or such lines cannot be laid.
        """
        region, transects = replace(self.region, baseline=None), plan.scores.n / self.rules.stations
        rules, still = replace(self.rules, pattern="systematic_parallel"), portion(progress, 0, 0)
        if self.rules.is_systematic or plan.scores.n > most_stations(region, rules):
            return None
        count = _STARTS if plan.scores.n <= _MANY_STATIONS else 2
        even = []
        for start in ((np.arange(count) + 0.5) / count).tolist():
            with suppress(TooSparse):
                even.append(systematic_layout(region, rules, transects, still, start))
        if not even:
            return None
        seeded = Campaign(region, rules)._if_possible(transects, still) or even[0]
        model, step = plan.covariance, portion(progress, 0, 0.4)
        scores = score_design(model, seeded.sites, region.points(), region.existing, step)
        each = [self._effort(model, 0, x, s) for x, s in steps(even, portion(progress, 0.4, 1))]
        area_se, cv = np.sqrt(np.mean([[x.area_se**2, x.cv**2] for x in each], axis=0)).tolist()
        return replace(scores, area_se=area_se, cv=cv)

    def _least(
        self,
        covariance: Covariance,
        worth: Callable[[Layout], float],
        target: float,
        progress: Progress,
    ) -> tuple[int, float, tuple[Layout, Layout] | None]:
        """The least count whose worth reaches the target, with its layouts; or else the best."""
        most, still = self.most_transects, portion(progress, 0, 0)
        if not most:
            self.preview(1, still)
        found: dict[int, tuple[Layout, Layout]] = {}

        def rough(count: int) -> float:
            layout = self._if_possible(count, still)
            return worth(layout) if layout else 0.0

        def reached(count: int) -> float:
            begin = 0.9 * (1 - 0.65 ** len(found))
            step = portion(progress, begin, 0.9 - 0.65 * (0.9 - begin))
            try:
                found[count] = self._optimised(covariance, count, step)
            except TooSparse:
                return 0.0
            return worth(found[count][0])

        count, best = least_effort(rough, target / _USUAL_RISE, 1, most)
        if best >= target / _LARGEST_RISE:
            count, best = least_effort(reached, target, count, most)
        return count, best, found[count] if best >= target else None

    def _optimised(
        self, covariance: Covariance, transects: float, progress: Progress
    ) -> tuple[Layout, Layout]:
        self.rules.require_size(transects)
        if self.region.existing and not (covariance.nugget or covariance.serial_variance):
            refuse_repeated_positions(self.region.existing)
        if self._placement:
            if self.rules.criterion == "total":
                covariance = self._outlook(covariance).covariance
            return Joint(covariance, self._placement, _whole(transects), progress).run()
        if self._may_cross:
            layout = self.precision(covariance, transects, progress).layout
        else:
            layout = self.preview(transects, progress)
        return layout, layout

    def _best_for_total(
        self, covariance: Covariance, transects: float, progress: Progress
    ) -> Effort:
        """Lines from edge to edge, unless short ones are clearly better, transits and all."""
        self.rules.require_size(transects)
        model, still = self._outlook(covariance).covariance, portion(progress, 0, 0)
        if model not in self._crossings:
            self._crossings[model] = Crossings(self.region, self.rules, model, still)
        layout = self._crossings[model].layout(transects, portion(progress, 0, 0.6))
        crossing = self._effort(covariance, transects, layout, portion(progress, 0.6, 0.8))
        rows, count = self._rows, math.floor(transects)
        if not (rows and len(layout.transects) < count <= rows.most_transects):
            return crossing
        short = self._effort(
            covariance, transects, preview(rows, count, still), portion(progress, 0.8, 1)
        )
        costs = [
            x.area_se**2 * (x.layout.length + x.layout.transits.sum()) for x in (short, crossing)
        ]
        is_better = short.area_se < _CLEARLY_BETTER * crossing.area_se and costs[0] < costs[1]
        return short if is_better or len(layout.transects) < _FEWEST_LINES <= count else crossing

    def _outlook(self, covariance: Covariance) -> Outlook:
        return self.outlook or Outlook(covariance)

    def _effort(
        self, covariance: Covariance, transects: float, layout: Layout, progress: Progress
    ) -> Effort:
        outlook = self._outlook(covariance)
        known = next((x for x in self._for_total.values() if x.layout is layout), None)
        if known:
            return known
        if outlook.covariance not in self._errors:
            error = AreaError(outlook.covariance, self.region, progress=portion(progress, 0, 0))
            self._errors[outlook.covariance] = error
        area_se = outlook.margin * self._errors[outlook.covariance](layout.sites, progress)
        return Effort(transects, layout, area_se, outlook.cv_of(area_se))

    def _appraised(
        self, covariance: Covariance, layouts: tuple[Layout, Layout], progress: Progress
    ) -> Plan:
        region, step = self.region, portion(progress, 0, 0.8)
        plan = Appraisal(covariance, self.rules, region.points(), region.existing, step).plan(
            *layouts
        )
        found = self._effort(covariance, 0, plan.layout, portion(progress, 0.8, 1))
        plan = replace(plan, scores=replace(plan.scores, area_se=found.area_se, cv=found.cv))
        if self.rules.criterion == "total" and len(plan.layout.transects) < _FEWEST_LINES:
            plan = _warned(plan, "So few lines cannot show their own error. Run at least three.")
        return _warned(plan, *region.unvisited(plan.layout))

    def _if_possible(self, transects: float, progress: Progress) -> Layout | None:
        try:
            return self.preview(transects, progress)
        except TooSparse:
            return None

    def _ess(self, covariance: Covariance, layout: Layout | None, progress: Progress) -> float:
        if layout is None:
            return 0.0
        return combined_ess(covariance, layout.sites, self.region.existing, progress)

    def _out_of_reach(self, target: str, count: int, reached: str) -> TransectaError:
        return TransectaError(
            f"The target, {target}, is out of reach. The best layout tried has "
            f"{counted(count, 'transect')}, {reached}; there is room for "
            f"{self.most_transects:,} within the area and the limit of {MOST_STATIONS:,} stations. "
            "Ask for less, or use a wider spacing or a larger area."
        )


def _warned(plan: Plan, *warnings: str) -> Plan:
    return replace(plan, warnings=(*plan.warnings, *warnings))


def _whole(transects: float) -> int:
    return max(round(transects), int(transects > 0))
