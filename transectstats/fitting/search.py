"""Finds the highest peak of a survey's likelihood, from several starts."""

from __future__ import annotations

import math
from functools import cached_property, partial
from hashlib import sha256

import numpy as np

from ..covariance import Covariance
from ..numerics.dense import NotPositiveDefinite
from ..numerics.exactness import is_exact
from ..numerics.solver import exact_copies, repeated_positions
from ..numerics.vecchia import Block, plan_blocks, whole
from ..progress import Progress, portion, silent
from ..survey import Survey
from ..transform import Transform
from ..trend import Trend, TrendBasis
from .climb import Objective, Peak, Thrift, climb, lags
from .likelihood import LARGE, Evaluation, Likelihood
from .space import Space

FEWEST_SAMPLES = 10
_MOSTLY = 0.9
# Above this size the starts are tried on a cheap likelihood, and only their peaks on the full one.
_SCOUT_ABOVE = 500
_SCOUT_BLOCKS, _SKETCH_BLOCKS, _GLANCE_BLOCKS = 100, 50, 10
# Surveys that are not far past the exact route can afford more neighbours.
_DEEP_UP_TO, _DEPTH = 10_000, 3
_SCOUT_TOLERANCE = 0.02
_LAST_GAIN = 0.03
_TOLERANCE = 1e-5
_TOLERANCE_WHEN_CHEAP = 1e-8
_WORTH_POLISHING = 4.0  # log-likelihood below the best
_LONGEST_PLATEAU = 70.0  # log-likelihood that a stalled climb may yet gain, beside a known fit


class Problem:
    """A survey made ready for any number of likelihood evaluations."""

    def __init__(
        self,
        survey: Survey,
        transform: Transform,
        trend: Trend,
        restricted: bool,
        route: str,
        in_time: bool,
        progress: Progress = silent,
        keeps_copies: bool = False,
    ) -> None:
        self.surveyed, self.repeats = survey.sites, len(repeated_positions(survey.sites))
        copies = (
            exact_copies(survey.sites, survey.measured())
            if self.repeats and not keeps_copies
            else []
        )
        # Unless some repeats differ, copies send the likelihood to infinity at a zero nugget.
        self.copies = len(copies) if len(copies) > _MOSTLY * self.repeats else 0
        if self.copies:
            survey = survey.take(np.delete(np.arange(len(survey)), copies))
            survey.require_variation(FEWEST_SAMPLES)
        self.sites, self.basis = survey.sites, TrendBasis(trend, survey)
        self.values = transform.forward(survey.measured())
        self.exact = is_exact(self.sites, route)
        self._restricted = restricted
        # Working from residuals avoids cancellation when the mean dwarfs the variation.
        self.residuals = self.basis.residuals(self.values)
        self.variance = float(self.residuals.var())
        is_small = self.exact and len(survey) <= _SCOUT_ABOVE
        depth = _DEPTH if not self.exact and len(survey) <= _DEEP_UP_TO else 1
        self._in_time, self._depth = in_time, depth
        self._plan = [] if is_small else plan_blocks(self.sites, in_time, progress, depth)
        self.likelihood = self._over(whole(len(survey)) if self.exact else self._plan)
        self.is_large = len(survey) > LARGE
        self.thrift = Thrift() if self.is_large else None
        exact_tolerance = _TOLERANCE_WHEN_CHEAP if is_small else _TOLERANCE
        self.tolerance = exact_tolerance if self.exact else max(1e-3, 1e-7 * len(survey))

    @cached_property
    def scout(self) -> Likelihood:
        """The Vecchia likelihood, of the coarse blocks and a spread of the others."""
        if not self._plan or (not self.exact and len(self._plan) <= _SCOUT_BLOCKS):
            return self.likelihood
        return self._over(_some_of(self._plan, _SCOUT_BLOCKS))

    @cached_property
    def sketch(self) -> Likelihood:
        """As ``scout``, but cheap enough at any size to try many forms of model on."""
        if self.exact:
            return self.scout
        return self._over(_some_of(self._shallow_plan, _SKETCH_BLOCKS))

    @cached_property
    def glance(self) -> Likelihood:
        """A few blocks: enough to approach a peak, though not to tell close starts apart."""
        return self._over(_some_of(self._shallow_plan, _GLANCE_BLOCKS))

    @cached_property
    def _shallow_plan(self) -> list[Block]:
        return plan_blocks(self.sites, self._in_time) if self._depth > 1 else self._plan

    @property
    def signature(self) -> tuple[object, ...]:
        """Equal for problems at the same sites that have the same likelihoods."""
        digest = sha256(self.residuals.tobytes() + self.basis.matrix.tobytes()).digest()
        return digest, self._restricted, self.exact, self._in_time

    def likelihood_of(self, values: np.ndarray) -> Likelihood:
        """The exact likelihood of other values at the same sites."""
        blocks = whole(len(values))
        return Likelihood(self.sites, self.basis.matrix, values, blocks, self._restricted)

    def _over(self, blocks: list[Block]) -> Likelihood:
        return Likelihood(self.sites, self.basis.matrix, self.residuals, blocks, self._restricted)


def _some_of(plan: list[Block], count: int) -> list[Block]:
    half = count // 2
    rest = plan[half:]
    return plan[:half] + rest[:: max(math.ceil(len(rest) / half), 1)]


def objective(likelihood: Likelihood, space: Space, progress: Progress) -> Objective:
    """The likelihood as a function of the space's vectors, with a bar that creeps as it is used."""
    calls = 0

    def evaluate(vector: np.ndarray) -> Evaluation:
        nonlocal calls
        calls += 1
        done = calls / (calls + 8)
        return likelihood(space.covariance(vector), space.names, lambda _: progress(done))

    return evaluate


def scout_peaks(
    scout: Likelihood, space: Space, progress: Progress, known: Covariance | None = None
) -> list[Peak]:
    """The peaks of a cheap likelihood that the space's starts lead to, highest first.

    ``known`` is one more start.
    """
    rough = objective(scout, space, progress)
    scouted: list[Peak] = []
    for group in space.starts() if space.names else [[np.zeros(0)]]:
        start = max(group, key=lambda vector: height(scout, space, vector, progress))
        _keep(scouted, climb(rough, space, start, _SCOUT_TOLERANCE, scouted))
    for start in _as_starts(space, known):
        _keep(scouted, climb(rough, space, start, _SCOUT_TOLERANCE, scouted))
    return scouted


def glanced_peaks(
    problem: Problem,
    scout: Likelihood,
    space: Space,
    progress: Progress,
    known: Covariance | None = None,
) -> list[Peak]:
    """The same, but in a large survey the problem's glance first leads each start uphill."""
    if not problem.is_large:
        return scout_peaks(scout, space, progress, known)
    glanced = scout_peaks(problem.glance, space, portion(progress, 0.0, 0.5))
    rough = objective(scout, space, portion(progress, 0.5, 1.0))
    peaks: list[Peak] = []
    for start in [*_as_starts(space, known), *(peak.vector for peak in glanced)]:
        thrift = problem.thrift
        if known and peaks:
            thrift = Thrift(is_futile=partial(lags, peaks[0].at.value - _LONGEST_PLATEAU))
        _keep(peaks, climb(rough, space, start, _SCOUT_TOLERANCE, peaks, thrift))
    return peaks


def _as_starts(space: Space, known: Covariance | None) -> list[np.ndarray]:
    """None for a model in which a part has vanished, since that has no slope to climb."""
    if known is not None and known.partial_sill and (known.serial_variance or not known.ar):
        return [space.vector(known)]
    return []


def find_peaks(
    problem: Problem,
    space: Space,
    progress: Progress = silent,
    tolerance: float = 0.0,
    known: Covariance | None = None,
) -> list[Peak]:
    """The distinct peaks within reach of the best, highest first. ``known`` is one more start."""
    scouted = scout_peaks(problem.scout, space, portion(progress, 0.0, 0.4), known)
    tolerance = max(tolerance, problem.tolerance)
    polishing = portion(progress, 0.4, 1.0)
    full = objective(problem.likelihood, space, polishing)
    heights = [peak.at.value for peak in scouted]
    if len(scouted) > 1 and problem.scout is not problem.likelihood:
        heights = [height(problem.likelihood, space, peak.vector, polishing) for peak in scouted]
    peaks: list[Peak] = []
    for index in np.argsort(heights)[::-1]:
        if heights[index] >= max(heights) - _WORTH_POLISHING:
            _keep(peaks, climb(full, space, scouted[index].vector, tolerance, peaks))
    if space.base.shape.compact and "scale" in space.names and problem.exact:
        for start in _along_ridge(problem, space, peaks[0], polishing):
            _keep(peaks, climb(full, space, start, tolerance))
    return peaks


def costly_peak(problem: Problem, space: Space, start: np.ndarray, progress: Progress) -> Peak:
    """The exact peak of a large survey in few factorisations, from that of its sketch."""

    def alone(vector: np.ndarray) -> Evaluation:
        return problem.likelihood(space.covariance(vector), (), portion(progress, 1.0, 1.0))

    full = objective(problem.likelihood, space, progress)
    return climb(full, space, start, _LAST_GAIN / 100, thrift=Thrift(_LAST_GAIN, alone))


def _keep(peaks: list[Peak], found: Peak) -> None:
    if found not in peaks:
        peaks.append(found)
        peaks.sort(key=lambda peak: -peak.at.value)


def height(likelihood: Likelihood, space: Space, vector: np.ndarray, progress: Progress) -> float:
    try:
        return likelihood(space.covariance(vector), (), progress).value
    except NotPositiveDefinite:
        return -math.inf


def _along_ridge(
    problem: Problem, space: Space, peak: Peak, progress: Progress
) -> list[np.ndarray]:
    """Starts on the highest other bumps: a compact kernel's likelihood ripples with its range."""
    # Sill and range rise together along the ridge, which keeps the variogram's slope.
    ridge = np.array([name in ("scale", "partial_sill") for name in space.names], dtype=float)
    offsets = np.linspace(-1.2, 1.2, 25)
    trials = np.clip(peak.vector + np.outer(offsets, ridge), space.lower, space.upper)
    heights = np.array([height(problem.likelihood, space, trial, progress) for trial in trials])
    padded = np.pad(heights, 1, constant_values=-np.inf)
    is_bump = (heights > padded[:-2]) & (heights > padded[2:]) & (np.abs(offsets) > 0.05)
    bumps = [index for index in np.argsort(-heights) if is_bump[index]]
    return [trials[index] for index in bumps[:3]]
