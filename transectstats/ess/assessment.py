"""What a survey is worth under a model: its ESS, and the mean with an honest error."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Callable

import numpy as np

from ..estimation.checks import Reference, mean_faults
from ..estimation.worth import StockWorth, stock_worth
from ..fitting.suitability import usage_warnings
from ..model import Model
from ..numerics.solver import fit_trend, make_solver, repeated_positions
from ..progress import Progress, portion, silent
from ..survey import Survey
from ..trend import TrendBasis
from ..wording import headline, number, percent, sample_count
from . import variants
from .closed_forms import power_exponential_factor, student_t_factor
from .exact import sites_ess
from .intervals import Interval, PointEstimate, ess_interval
from .options import EssOptions
from .rivals import RivalEss, rival_sizes, widened, with_pooled

_PROMISED_ACCURACY = 0.01
# The mean of the process may well differ from that of one area, so only a gross difference counts.
_PROCESS_TOLERANCE, _BACK_TRANSFORM_TOLERANCE = 1.0, 0.5
_VERY_FEW = 20


@dataclass(frozen=True)
class Assessment:
    """Means and errors are on the model's scale unless named ``original``.

    Attributes
    ----------
    ess : 1' inverse(R) 1, with ``error`` an estimate of its numerical error when not ``exact``.
    identified : false when the data could not bound the correlation, so that ``ess`` is a guess.
    mean, mean_se : the generalised least-squares mean; under a trend, its mean over the samples.
    sample_mean, naive_se : the plain average, and its error if samples were independent.
    without_serial : the ESS under the model with no serial part.
    lognormal : the ESS on the original scale after a log transform: order 1, order 2 and exact.
    rivals : the ESS under each model that the fit compared.
    stock : what the survey is worth for the mean or total of the area itself.
    faults : how the model's mean fails its check against the samples, if it does.
    """

    n: int
    ess: float
    error: float
    exact: bool
    identified: bool
    interval: Interval | None
    mean: float | None
    mean_se: float
    sample_mean: float | None
    naive_se: float
    original_mean: float | None
    original_mean_se: float | None
    without_serial: float | None
    sample_mean_ess: float
    integral_range: float | None
    regression: float | None
    lognormal: tuple[float | None, float | None, float | None]
    student_t_factor: float
    power_exponential_factor: float
    warnings: tuple[str, ...]
    rivals: tuple[RivalEss, ...] = ()
    stock: StockWorth | None = None
    faults: tuple[str, ...] = ()

    @property
    def sentence(self) -> str:
        """The answer in plain words."""
        return headline(self._worth, "The model behind this sample size", self.faults)

    @property
    def advice(self) -> str:
        """Which of the two effective sample sizes to quote, where there are two."""
        if self.stock is None or self.stock.ess is None:
            return ""
        ground = "the area" if self.stock.is_outlined else "the surveyed ground"
        size, cv = sample_count(self.stock.ess), percent(self.stock.mean.cv)
        stock = f"the stock of {ground}, quote {size} (CV {cv})."
        if self.faults:
            return f"As the effective sample size for {stock}"
        scale = "" if self.original_mean is None else " transformed"
        return f"That is for the{scale} mean on any like ground; for {stock}"

    @property
    def _worth(self) -> str:
        limits = ""
        if self.interval:
            lower, upper = sample_count(self.interval.lower), sample_count(self.interval.upper)
            limits = f" ({number(100 * self.interval.level)}% interval: {lower} to {upper})"
        if not self.identified:
            guess = "very few" if self.ess < _VERY_FEW else f"about {sample_count(self.ess)}"
            return (
                f"The data cannot say what these {self.n:,} samples are worth, because their"
                f" correlation reaches across the whole survey: probably {guess} independent"
                f" ones{limits}."
            )
        worth = sample_count(self.ess)
        return f"{self.n:,} samples carry the information of {worth} independent ones{limits}."

    @property
    def route_note(self) -> str:
        if self.exact:
            return "Exact route: the ESS comes from the whole correlation matrix."
        return (
            "Approximate route: the ESS comes from an iterative solution with the true covariance. "
            f"Its numerical error is estimated at under {number(100 * self.error / self.ess, 2)}%."
        )

    def outputs(self) -> dict[str, float | None]:
        """The numbers of the ``ess`` algorithm, by their output names."""
        means = {
            "MEAN": self.mean,
            "MEAN_SE": self.mean_se,
            "ORIGINAL_MEAN": self.original_mean,
            "ORIGINAL_MEAN_SE": self.original_mean_se,
        }
        return {
            "N": self.n,
            "ESS": self.ess,
            "ESS_LOWER": self.interval.lower if self.interval else None,
            "ESS_UPPER": self.interval.upper if self.interval else None,
            "AREA_ESS": self.stock.ess if self.stock else None,
            "AREA_CV": self.stock.mean.cv if self.stock else None,
            "CHECK_PASSED": not self.faults,
            "ESS_ERROR": self.error,
            "IDENTIFIED": self.identified,
            # A correlation without end can put the process mean anywhere.
            **(means if self.identified else dict.fromkeys(means)),
            "NAIVE_SE": self.naive_se,
            "ESS_WITHOUT_SERIAL": self.without_serial,
            "ESS_SAMPLE_MEAN": self.sample_mean_ess,
            "ESS_GRIFFITH": self.sample_mean_ess,
            "ESS_INTEGRAL_RANGE": self.integral_range,
            "ESS_REGRESSION": self.regression,
            "ESS_ORIGINAL_1": self.lognormal[0],
            "ESS_ORIGINAL_2": self.lognormal[1],
            "ESS_ORIGINAL": self.lognormal[2],
            "STUDENT_T_FACTOR": self.student_t_factor,
            "POWER_EXPONENTIAL_FACTOR": self.power_exponential_factor,
        }


def effective_sample_size(
    survey: Survey,
    model: Model,
    options: EssOptions | None = None,
    progress: Progress = silent,
    area: Any = None,
) -> Assessment:
    """How many independent samples would estimate the mean as well as this survey does.

    The survey needs no values, but the mean and the likelihood-based intervals do. ``area``
    is a shapely polygon, or several strata, for the stock's ESS. Without one, that is for an
    outline around the samples.
    """
    options = options or EssOptions()
    stock = partial(stock_worth, survey, area) if options.for_stock else None
    return assess(survey, model, options, stock, progress)


def assess(
    survey: Survey,
    model: Model,
    options: EssOptions,
    find_stock: Callable[[Progress], StockWorth | None] | None,
    progress: Progress,
) -> Assessment:
    """The stock is found last, since its fit would spend the factor that the model's fit left."""
    covariance, sites, count = model.covariance, survey.sites, len(survey)
    values = None if survey.values is None else model.transform.forward(survey.values)
    design = TrendBasis(model.trend, survey).matrix
    solver = make_solver(covariance, sites, options.route, portion(progress, 0.0, 0.1))
    trend = fit_trend(solver, design, values, portion(progress, 0.1, 0.2))
    information, error = solver.information(trend.weights[:, 0], portion(progress, 0.2, 0.25))
    point = PointEstimate(covariance.sill * information, trend.weights[:, 0], solver.exact)
    of_sample_mean = variants.sample_mean_ess(solver, covariance, count)
    warnings = usage_warnings(model, survey) + solver.warnings
    del solver  # its memory is needed again below
    if error > _PROMISED_ACCURACY * information:
        warnings += (
            (
                f"The approximate ESS may be off by {error / information:.0%}. A rougher kernel, a "
                "larger nugget or the exact route would be more accurate."
            ),
        )

    if point.ess > 1.01 * count:
        warnings += (
            "The ESS exceeds the number of samples, as negative correlation cancels errors.",
        )

    interval = ess_interval(survey, model, point, options, portion(progress, 0.3, 0.7))
    rivals = rival_sizes(model, sites, point.ess, options.route, portion(progress, 0.7, 0.8))
    stock = find_stock(portion(progress, 0.8, 1.0)) if find_stock else None
    rivals = with_pooled(
        rivals, model, point.ess, stock.totals.pooled_process_ess if stock else None
    )
    if interval:
        # No likelihood can weigh the pools' model against the samples', so it always counts.
        is_narrow = options.interval == interval.method == "profile"
        spanned = tuple(each for each in rivals if each.aic_excess is None or not is_narrow)
        interval = replace(widened(interval, spanned, count), spans_rivals=not is_narrow)
    mean_se = math.sqrt(trend.covariance[0, 0])
    original: tuple[float | None, float | None] = (None, None)
    if values is not None and model.transform.kind != "none":
        original = _original_mean(model, design @ trend.coefficients, mean_se, point.ess)
    faults = _faults(survey, model, float(trend.coefficients[0]), original[0], stock)
    has_spread = values is not None and count > 1
    return Assessment(
        n=count,
        ess=point.ess,
        error=covariance.sill * error,
        exact=point.exact,
        identified=model.identified,
        interval=interval,
        mean=None if values is None else float(trend.coefficients[0]),
        mean_se=mean_se,
        sample_mean=None if values is None else float(values.mean()),
        naive_se=math.sqrt((np.var(values, ddof=1) if has_spread else covariance.sill) / count),
        original_mean=original[0],
        original_mean_se=original[1],
        without_serial=_without_serial(survey, model, point, options, portion(progress, 1, 1)),
        sample_mean_ess=of_sample_mean,
        integral_range=variants.integral_range_ess(covariance, sites),
        regression=(
            None
            if model.trend.is_constant
            else variants.regression_ess(covariance, design, trend.weights)
        ),
        lognormal=_lognormal(survey, model, point),
        student_t_factor=student_t_factor(count, options.degrees_of_freedom),
        power_exponential_factor=power_exponential_factor(count, options.shape),
        warnings=warnings + (interval.warnings if interval else ()) + _remedied(faults, model),
        rivals=rivals,
        stock=stock,
        faults=faults,
    )


def _faults(
    survey: Survey, model: Model, mean: float, original: float | None, stock: StockWorth | None
) -> tuple[str, ...]:
    """Where the range is not identified, the headline already says that the mean is not known."""
    if not survey.can_show_covariance or (original is None and not model.identified):
        return ()
    values = survey.measured()
    is_one_signed = values.min() >= 0 or values.max() <= 0
    reference = None
    if stock and is_one_signed and not stock.is_outlined:
        units = stock.totals.overall.units
        reference = Reference(stock.mean, units, "that of the surveyed ground", values)
    found, tolerance = (
        (mean, _PROCESS_TOLERANCE) if original is None else (original, _BACK_TRANSFORM_TOLERANCE)
    )
    return tuple(mean_faults(found, values, reference, "Its mean", tolerance))


def _remedied(faults: tuple[str, ...], model: Model) -> tuple[str, ...]:
    remedy = (
        "Use no transform."
        if model.transform.kind != "none"
        else "Quote AREA_ESS, or take the mean from 'Mean and total in areas'."
    )
    return tuple(f"{fault} {remedy}" for fault in faults)


def _without_serial(
    survey: Survey, model: Model, point: PointEstimate, options: EssOptions, progress: Progress
) -> float | None:
    if not model.covariance.serial_variance:
        return point.ess
    spatial = model.spatial_only().covariance
    if not spatial.nugget and len(repeated_positions(survey.sites)):
        return None
    return sites_ess(spatial, survey.sites, options.route, progress)


def _lognormal(
    survey: Survey, model: Model, point: PointEstimate
) -> tuple[float | None, float | None, float | None]:
    if not model.transform.is_log:
        return None, None, None
    if not point.exact:
        return point.ess, None, None
    second, full = (variants.lognormal_ess(model.covariance, survey.sites, k) for k in (2, None))
    return point.ess, second, full


def _original_mean(
    model: Model, fitted: np.ndarray, mean_se: float, ess: float
) -> tuple[float, float]:
    """The process mean after the back-transform, and its error by the delta method.

    That mean depends on the sill too, whose variance is taken as that from ``ess`` samples.
    """
    sill = model.covariance.sill
    sill_se = sill * math.sqrt(2 / ess) if model.estimate else 0.0

    def level(mean_change: float, sill_change: float) -> float:
        variance = np.full(len(fitted), sill + sill_change)
        return float(model.transform.moments(fitted + mean_change, variance)[0].mean())

    centre, step = level(0, 0), 1e-3
    changes = (level(step * mean_se, 0) - centre, level(0, step * sill_se) - centre)
    return centre, math.hypot(*changes) / step
