"""The modified test, from a survey to its p-value."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import fdtrc

from ..choices import DEFAULT_SEED, ROUTES, TEST_VARIANTS, require_choice
from ..covariance import Covariance
from ..errors import TransectaError
from ..progress import Progress, portion, silent
from ..survey import Survey
from ..wording import number, sample_count
from .bins import Bins, largest_distance
from .correlogram import Correlogram
from .gridded import gridded_sums
from .pairs import exact_sums
from .regression import regress
from .traces import theoretical_ess
from .variants import FINE, Autocorrelation

LEVEL = 0.05
# The two routes take about the same time here.
_MOST_EXACT_BY_DEFAULT = 10_000
_MOST_EXACT = 200_000
_MOST_CLASSES = 200
_FEW_EFFECTIVE_SAMPLES = 10
_ROUTE_NOTES = {
    "exact": "Exact route: every pair of samples was measured.",
    "approximate": "Approximate route: distant pairs of samples were summed on a fine grid, and "
    "close pairs were measured, or sampled where they run to millions.",
}


@dataclass(frozen=True)
class Significance:
    """F = (r^2 / q) / ((1 - r^2) / (ess - q - 1)) for q predictors, and its upper tail ``p``.

    With one predictor this is the two-sided t test. Where ess - q - 1 is not positive, ``f`` is
    0 and ``p`` is 1.
    """

    ess: float
    f: float
    p: float

    @classmethod
    def of(cls, r: float, predictors: int, ess: float) -> Significance:
        freedom = ess - predictors - 1
        if not freedom > 0:
            return cls(ess, 0.0, 1.0)
        f = r * r / predictors * freedom / max(1 - r * r, math.ulp(1.0))
        return cls(ess, f, float(fdtrc(predictors, freedom, f)))

    @property
    def wording(self) -> str:
        """The p-value as a sentence quotes it."""
        if self.p < 0.001:
            return "p < 0.001"
        return f"p = {number(self.p, 3 if abs(self.p - LEVEL) < 0.001 else 2)}"


def is_overstated(modified: Significance, fine: Significance) -> bool:
    """A smaller shortfall in effective size counts where it reverses the conclusion."""
    reverses = modified.p <= LEVEL < fine.p
    return fine.ess < (0.9 if reverses else 0.7) * modified.ess


@dataclass(frozen=True, eq=False)
class CorrelationTest:
    """The result of ``correlation_test``.

    Attributes
    ----------
    r : Pearson's correlation with one predictor, or the multiple correlation with several.
    modified : the test with the effective sample size of the chosen variant.
    naive : the ordinary test, which takes the samples as independent.
    fine : the test with Moran's I in narrow classes, as a check on ``modified``.
    correlogram, fine_correlogram : the estimates behind ``modified`` and ``fine``.
    scores : (2, n) the measured and the predicted values, standardised.
    route : ``exact`` or ``approximate``.
    """

    name: str
    predictors: tuple[str, ...]
    variant: str
    route: str
    r: float
    modified: Significance
    naive: Significance
    fine: Significance
    correlogram: Correlogram
    fine_correlogram: Correlogram
    scores: np.ndarray

    @property
    def n(self) -> int:
        return self.scores.shape[1]

    @property
    def route_note(self) -> str:
        """How the pairs were summed, as a sentence."""
        return _ROUTE_NOTES[self.route]

    @property
    def overstated(self) -> bool:
        """Whether narrow classes find so much more autocorrelation that ``fine`` is the safer."""
        return is_overstated(self.modified, self.fine)

    @property
    def warnings(self) -> tuple[str, ...]:
        """What the user must be told about this result."""
        found = []
        if self.overstated:
            found.append(
                f"The variant {self.variant} seems to miss some autocorrelation, which makes its "
                "p-value too small. Narrow distance classes give an effective sample size of "
                f"{sample_count(self.fine.ess)}, not {sample_count(self.modified.ess)}, and "
                f"{self.fine.wording}. Use the variant fine, which gives these."
            )
        if self.variant != "moran" and self.modified.ess < self.fine.ess / 2:
            found.append(
                f"The variant {self.variant} is probably too cautious here: Moran's I gives an "
                f"effective sample size of {sample_count(self.fine.ess)}, not "
                f"{sample_count(self.modified.ess)}. A trend or a few extreme values do this to "
                "a variogram. Take logarithms of skewed values, or use the variant fine."
            )
        if self.modified.ess - len(self.predictors) + 1 < _FEW_EFFECTIVE_SAMPLES:
            found.append(
                "The effective sample size is very small, which suggests a trend across the whole "
                "survey. The p-value is then only a rough guide."
            )
        if 1 - self.r**2 < 1e-12:
            found.append(
                f"{self.name!r} can be worked out exactly from the predictors. Check that they "
                "are separate measurements."
            )
        return tuple(found)


def correlation_test(
    survey: Survey,
    variant: str = "fine",
    classes: int = 13,
    route: str = "auto",
    seed: int = DEFAULT_SEED,
    progress: Progress = silent,
) -> CorrelationTest:
    """Test whether a survey's values are correlated with its covariates.

    This is the modified t test for one covariate and the modified F test for several (Dutilleul,
    Pelletier and Alpargu 2008). An effective sample size, from the autocorrelation of the values
    and of their least-squares prediction, takes the place of n. Memory grows as n.

    Parameters
    ----------
    survey : from ``make_survey(xy, values, covariates={name: column})``.
    variant : ``fine`` (Moran's I in narrow classes, which holds the test's level), ``moran`` (as
        SpatialPack) or ``geary`` (classes up to the largest distance), ``matheron`` (up to half
        of it), or ``lmr`` (a variogram model fitted to Matheron's classes).
    classes : the number of equal distance classes. All variants but ``moran`` split the first.
    route : ``exact``, ``approximate``, or ``auto`` to choose by the number of samples.
    seed : fixes which close pairs the approximate route samples.
    """
    require_choice("variant", variant, TEST_VARIANTS)
    if classes not in range(2, _MOST_CLASSES + 1):
        raise TransectaError(
            f"The number of classes is {classes}. Give a whole number from 2 to {_MOST_CLASSES}."
        )
    route = _choose_route(route, survey)
    regression, count = regress(survey), len(survey.covariates)
    xy = survey.sites.xy - survey.sites.xy.mean(axis=0)
    bins, summing = Bins(largest_distance(xy), int(classes)), portion(progress, 0.0, 0.9)
    if route == "exact":
        sums = exact_sums(xy, regression.scores, bins, summing)
    else:
        sums = gridded_sums(xy, regression.scores, bins, seed, summing)
    chosen = Autocorrelation(sums, variant, portion(progress, 0.9, 1.0))
    ess = chosen.ess()
    if variant == FINE and math.isnan(ess):  # too few samples to fill narrow classes
        ess = Autocorrelation(sums, "moran").ess()
    modified = _testable(regression.r, count, ess)
    fine = Autocorrelation(sums, FINE)
    # Where the narrow classes are too noisy to give a size, they have nothing to add.
    fine_ess = float(np.nan_to_num(fine.ess(), nan=modified.ess))
    return CorrelationTest(
        name=survey.name,
        predictors=tuple(survey.covariates),
        variant=variant,
        route=route,
        r=regression.r,
        modified=modified,
        naive=Significance.of(regression.r, count, len(survey)),
        fine=Significance.of(regression.r, count, fine_ess),
        correlogram=chosen.correlogram(),
        fine_correlogram=fine.correlogram(),
        scores=regression.scores,
    )


def theoretical_correlation_test(
    survey: Survey, measured: Covariance, predicted: Covariance, progress: Progress = silent
) -> Significance:
    """The modified test where the covariances are known, not estimated.

    ``measured`` is that of the survey's values. ``predicted`` is that of its one covariate, or
    the one that its covariates share. Only their shapes matter, not their variances.
    """
    r = regress(survey).r
    ess = theoretical_ess(survey.sites, measured, predicted, progress)
    return _testable(r, len(survey.covariates), ess)


def _choose_route(route: str, survey: Survey) -> str:
    require_choice("route", route, ROUTES)
    n, dimensions = survey.sites.xy.shape
    if route == "auto":
        route = "exact" if n <= _MOST_EXACT_BY_DEFAULT or dimensions > 3 else "approximate"
    if route == "approximate" and dimensions > 3:
        raise TransectaError("The approximate route takes up to three coordinates. Use the exact.")
    if route == "exact" and n > _MOST_EXACT:
        raise TransectaError(
            f"The exact route takes up to {_MOST_EXACT:,} samples, and there are {n:,}. "
            "Use the approximate route."
        )
    return route


def _testable(r: float, predictors: int, ess: float) -> Significance:
    if math.isnan(ess):
        raise TransectaError(
            "The estimated autocorrelations are too erratic to give an effective sample size. "
            "Take logarithms of skewed values, or use another variant: lmr always gives one."
        )
    if ess <= predictors + 1:
        raise TransectaError(
            f"The samples are worth only {ess:.2f} independent ones, and a test of {predictors} "
            f"predictor(s) needs more than {predictors + 1}. Use fewer predictors, take out the "
            "trend that the variables share, or survey a wider area."
        )
    return Significance.of(r, predictors, ess)
