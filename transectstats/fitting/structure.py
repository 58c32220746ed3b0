"""Lets the data choose the spatial part's smoothness, its direction, and a second range.

A serial part takes up whatever the spatial part cannot fit. So the spatial part is first made as
good as it can be alone, and the serial part is judged against that.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Callable

import numpy as np

from ..covariance import Covariance, make_kernel
from ..progress import Progress, portion
from ..sites import memo, neighbour_differences
from .climb import Peak, climb, lags
from .likelihood import Evaluation
from .options import FitOptions
from .search import Problem, glanced_peaks, height, objective
from .space import Space
from .specification import specify

_KERNELS = ("exponential", "matern32", "matern52")  # from rough to smooth
_TOLERANCE = 0.05
# The price of a parameter at which a part with two is significant at 5%.
SHOWN = 1.5
_USUAL_CLIMBS = 16
# In a large survey, a step that gains this much log-likelihood is taken without trying the others.
_DECISIVE = 20.0
# The glance misjudges a start by up to about 40 times the spikiness.
_OUT_OF_SIGHT = 100.0
# A direction stronger than this is more often two extreme values that happen to line up.
_LEAST_RATIO = 0.15
_ALIKE_RANGES = 0.25
_MOST_PROBES = 50_000
_SAMPLES_A_PARAMETER = 10


@dataclass(frozen=True)
class Form:
    """Which parts a model has. ``smoothness`` is a place in the list of kernels."""

    smoothness: int = 0
    directional: bool = False
    nested: bool = False
    serial: bool = False

    @property
    def extras(self) -> int:
        """How many more things were estimated than for the exponential kernel alone."""
        return bool(self.smoothness) + 2 * (self.directional + self.nested + self.serial)


@dataclass(frozen=True, eq=False)
class Trial:
    form: Form
    space: Space
    peak: Peak

    def merit(self, price: float) -> float:
        """The log-likelihood, less ``price`` for each extra parameter; 1 ranks as AIC does."""
        return self.peak.at.value - price * self.form.extras


class StructureSearch:
    """Stepwise, on the problem's cheap likelihood. ``trials`` holds every form that was tried.

    ``price`` is the log-likelihood that a parameter must add to earn its place: that of BIC,
    raised for spiky values.
    """

    def __init__(
        self, problem: Problem, orders: tuple[int, int], options: FitOptions, progress: Progress
    ) -> None:
        self._problem, self._orders, self._options = problem, orders, options
        self._progress = progress
        self.trials: dict[Form, Trial] = {}
        self._peaks = _known_peaks(problem, orders, options)
        self._spikiness = _spikiness(problem)
        self.price = math.log(len(problem.sites)) / 2 * self._spikiness
        self.has_serial = any(orders)
        is_planar = problem.sites.xy.shape[1] == 2 and not problem.sites.is_line
        self._may_turn = options.anisotropic is None and is_planar

        first = Form(directional=bool(options.anisotropic), nested=options.nested)
        self.plain = self._from_scratch(first)
        rich = self._ascend(self.plain, 1.0)
        if self.has_serial:
            self._from_scratch(replace(first, serial=True))
            for spatial in (rich, self.best(SHOWN, False), self.best(self.price, False)):
                self.with_serial(spatial)
            self._ascend(self.best(self.price, serial=True), self.price)

    def best(self, price: float, serial: bool) -> Trial:
        among = (trial for form, trial in self.trials.items() if form.serial == serial)
        return max(among, key=lambda trial: trial.merit(price))

    def trial_in(self, space: Space) -> Trial:
        wanted = space.base.kernel, space.names
        return next(
            t for t in self.trials.values() if (t.space.base.kernel, t.space.names) == wanted
        )

    def is_idle(self, trial: Trial) -> bool:
        """Whether, in a large survey, it has a second range that adds nothing."""
        single = self.trials.get(replace(trial.form, nested=False), trial)
        return self._problem.is_large and trial.peak.at.value < single.peak.at.value

    def with_serial(self, spatial: Trial) -> Trial:
        return self._try(replace(spatial.form, serial=True), spatial)

    def serial_gain(self, spatial: Trial) -> float:
        """What a serial part adds to the log-likelihood of a spatial form, or of any as simple."""
        extras = self.with_serial(spatial).form.extras
        rivals = (t for form, t in self.trials.items() if form.serial and form.extras <= extras)
        return max(trial.peak.at.value for trial in rivals) - spatial.peak.at.value

    def _ascend(self, here: Trial, price: float) -> Trial:
        while True:
            affordable = len(self._problem.sites) / _SAMPLES_A_PARAMETER - 3
            forms = (form for form in self._neighbours(here.form) if form.extras <= affordable)
            best = here
            for form in forms:
                best = max(best, self._try(form, here), key=lambda trial: trial.merit(price))
                if self._problem.is_large and best.merit(price) > here.merit(price) + _DECISIVE:
                    break
            if best is here:
                return here
            here = best

    def _neighbours(self, form: Form) -> Iterator[Form]:
        for smoothness in (form.smoothness - 1, form.smoothness + 1):
            if 0 <= smoothness < len(_KERNELS):
                yield replace(form, smoothness=smoothness)
        if self._may_turn:
            yield replace(form, directional=not form.directional)
        if not self._options.nested:
            yield replace(form, nested=not form.nested)

    def _space(self, form: Form) -> Space:
        orders, options = (
            self._orders,
            replace(self._options, anisotropic=form.directional, nested=form.nested),
        )
        space = specify(self._problem, _KERNELS[form.smoothness], orders, options)
        space = space if form.serial else space.without_serial()
        return space.with_ratio_from(_LEAST_RATIO) if self._may_turn else space

    def _step(self) -> Progress:
        done = len(self.trials)
        return portion(self._progress, *(k / (k + _USUAL_CLIMBS / 2) for k in (done, done + 1)))

    def _from_scratch(self, form: Form) -> Trial:
        def highest(space: Space, step: Progress) -> Peak:
            return glanced_peaks(self._problem, self._problem.sketch, space, step)[0]

        return self._fitted(form, highest)

    def _try(self, form: Form, origin: Trial) -> Trial:
        """Fit a form that differs in one part from one that is already fitted."""
        sketch, thrift = self._problem.sketch, self._problem.thrift
        if thrift and form.nested > origin.form.nested:
            thrift = replace(thrift, is_futile=partial(_is_merging, origin.peak.at))
        elif thrift and form.smoothness != origin.form.smoothness:
            # Safe for a change of kernel only: a form that lost a part can stall, then gain 100.
            thrift = replace(thrift, is_futile=partial(lags, origin.peak.at.value - self.price))

        def nearest(space: Space, step: Progress) -> Peak:
            starts = list(map(space.vector, self._starts(form, origin)))
            if thrift and form.smoothness != origin.form.smoothness:  # half of these are far off
                starts = self._in_sight(space, starts, step)
            start = starts[0]
            if len(starts) > 1:
                start = max(starts, key=lambda vector: height(sketch, space, vector, step))
            return climb(objective(sketch, space, step), space, start, _TOLERANCE, thrift=thrift)

        return self.trials.get(form) or self._fitted(form, nearest)

    def _in_sight(self, space: Space, starts: list[np.ndarray], step: Progress) -> list[np.ndarray]:
        heights = [height(self._problem.glance, space, start, step) for start in starts]
        least = max(heights) - _OUT_OF_SIGHT * self._spikiness
        return [start for start, found in zip(starts, heights) if found >= least]

    def _fitted(self, form: Form, find: Callable[[Space, Progress], Peak]) -> Trial:
        space = self._space(form)
        if form not in self._peaks:
            self._peaks[form] = find(space, self._step())
        self.trials[form] = Trial(form, space, self._peaks[form])
        return self.trials[form]

    def _starts(self, form: Form, origin: Trial) -> list[Covariance]:
        old, sites = origin.peak.at.covariance, self._problem.sites
        near = replace(old, nugget=max(old.nugget, 1e-3 * self._problem.variance))
        if form.smoothness != origin.form.smoothness:
            return list(_of_kernel(near, _KERNELS[form.smoothness], sites.spacing))
        if form.directional > origin.form.directional:
            return [
                replace(
                    near,
                    anisotropy_ratio=ratio,
                    anisotropy_bearing=bearing,
                    scale=old.scale / math.sqrt(ratio),
                )
                for ratio, bearing in [(0.6, 30.0 * k) for k in range(6)]
            ]
        if form.nested > origin.form.nested:
            return list(_with_second_range(near, sites.spacing, sites.diameter))
        if form.serial > origin.form.serial:
            variance, base = self._problem.variance, self._space(form).base
            lasting = math.exp(-1 / math.sqrt(len(sites)))
            return [
                replace(
                    near,
                    serial_variance=share * variance,
                    ar=(rho, *base.ar[1:])[: len(base.ar)],
                    ma=base.ma,
                )
                for share in (0.003, 0.03, 0.2)
                for rho in (0.6, lasting)
            ]
        return [
            near,
            replace(
                near,
                scale=old.practical_range
                / old.single_shape.practical_range
                * math.sqrt(old.anisotropy_ratio),
            ),
        ]


def _known_peaks(
    problem: Problem, orders: tuple[int, int], options: FitOptions
) -> dict[Form, Peak]:
    """Those of the last search at these sites, if it asked the same, as an ESS and a total do."""
    asked = problem.signature, orders, options
    last, peaks = memo(problem.sites).get("search", (None, {}))
    peaks = peaks if last == asked else {}
    memo(problem.sites)["search"] = asked, peaks
    return peaks


def _is_merging(single: Evaluation, nested: Evaluation, promised: float) -> bool:
    """Whether two ranges are only turning into the single one, which takes many steps."""
    is_alike = nested.covariance.nested_ratio > _ALIKE_RANGES
    return is_alike and promised < 2 and single.value - 1 < nested.value < single.value


def _spikiness(problem: Problem) -> float:
    """How much noisier the log-likelihood is than for normal values: 1 for those, from kurtosis.

    A few extreme values can give any part of a model a large gain by chance.
    """
    some = slice(None, None, -(-len(problem.sites) // _MOST_PROBES))
    squares = neighbour_differences(problem.sites.xy[some], problem.residuals[some]) ** 2
    return max(float(squares.std() / squares.mean()) / math.sqrt(2), 1.0) if squares.any() else 1.0


def _of_kernel(old: Covariance, kernel: str, spacing: float) -> Iterator[Covariance]:
    """A smoother kernel needs a shorter range, and leaves the roughness to the nugget."""
    scale = old.structure_ranges[1] / make_kernel(kernel).practical_range
    roughness = float(old.semivariance(np.array([spacing]))[0]) - old.serial_variance
    for stretch in (0.1, 0.3, 1.0, 3.0):
        for nugget in (old.nugget, roughness / 2):
            yield replace(old, kernel=kernel, scale=stretch * scale, nugget=nugget)


def _with_second_range(old: Covariance, spacing: float, diameter: float) -> Iterator[Covariance]:
    """A shorter structure out of the nugget, or a longer one out of the partial sill."""
    reach, sill = old.practical_range, old.partial_sill + old.nugget / 2
    for ratio in (min(2 * spacing / reach, 0.3), math.sqrt(min(2 * spacing / reach, 0.3))):
        share = max(old.nugget / 2 / sill, 0.02)
        yield replace(
            old, nugget=old.nugget / 2, partial_sill=sill, nested_share=share, nested_ratio=ratio
        )
    for stretch in (4.0, max(diameter / 4 / reach, 10.0)):
        for share in (0.6, 0.9):
            yield replace(
                old, scale=0.7 * stretch * old.scale, nested_share=share, nested_ratio=1 / stretch
            )
