"""The map to publish: the mean of rival models, held to the samples' bounds, level and scatter."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import gammaincc, ndtr

from ..choices import POOLINGS, SERIAL_AT_TARGET, require_choice
from ..explore.normality import zero_warnings
from ..fitting import FitOptions, fit
from ..fitting.suitability import value_warnings, was_fitted_to
from ..io.maps import Maps
from ..kriging.areas import CovariatesAt
from ..kriging.blend import mixture, rival_models
from ..kriging.predictor import Kriging, Prediction
from ..model import Model
from ..notices import ABOUT_THE_PROCESS, without
from ..progress import Progress, portion, silent, steps
from ..sampling.design import BETWEEN_LINES, Sampling
from ..sampling.pools import Pools
from ..survey import Survey
from ..wording import number
from . import checks
from .figures import Bounds
from .large_scale import pools_for_map, tamed_model
from .local_scale import LocalMean, variance_factor

_OVERSHOOT = 0.2  # of the samples' range: how far a smooth kernel may carry a slope beyond them
_LEEWAY = 0.03  # of the mean
_TAMED_SHARE = 1 / 3
_NOTABLE_FACTOR = 0.02


@dataclass(frozen=True)
class MapOptions:
    """The defaults give a map to publish.

    Attributes
    ----------
    serial_at_target : ``auto`` averages the rival models, with the serial part filtered;
        ``nearest`` and ``filter`` use the one model, as ``Kriging`` does.
    bounds : one of ``choices.BOUNDS``. ``auto`` binds only a model whose form the data chose.
    pooling : ``auto`` pools dense samples where that shows the large scale; ``none`` never does.
    route, neighbours : as in ``Kriging``.
    """

    serial_at_target: str = "auto"
    bounds: str = "auto"
    pooling: str = "auto"
    route: str = "auto"
    neighbours: int | None = None

    def __post_init__(self) -> None:
        require_choice("treatment of the serial part", self.serial_at_target, SERIAL_AT_TARGET)
        require_choice("pooling", self.pooling, POOLINGS)


@dataclass(frozen=True, eq=False)
class Mapped:
    """One new sample at each place, on the scale of the values."""

    mean: np.ndarray
    standard_error: np.ndarray
    bounds: Bounds
    normal: Prediction | None

    def exceedance(self, threshold: float) -> np.ndarray:
        """By the models' normal law where the map is theirs, else from its mean and error."""
        if not self.bounds.lower <= threshold < self.bounds.upper:
            return self.mean * 0 + (threshold < self.bounds.lower)
        if self.normal is not None:
            return self.normal.exceedance(threshold)
        error = np.maximum(self.standard_error, 1e-150)
        if self.bounds.lower != 0:
            return ndtr((self.mean - threshold) / error)
        ratio = np.clip(self.mean / error, 1e-6, 1e6)
        return gammaincc(ratio**2, threshold * ratio / error)


def map_survey(
    survey: Survey,
    model: Model | FitOptions | None = None,
    options: MapOptions | None = None,
    covariates_at: CovariatesAt | None = None,
    area: Any = None,
    progress: Progress = silent,
) -> SurveyMap:
    """Prepare a map, for ``predict`` or ``krige_maps``, from a model or the options to fit one.

    ``area`` is the shapely polygon over which a default map should agree with the samples' mean.
    A model is used as it is, unless its form was left to these very samples and they need pooling.
    """
    options, given = options or MapOptions(), model or FitOptions()
    Bounds.of(survey, options.bounds)  # refused before the fit, not after it
    sampling, pools = Sampling(survey), Pools.none(survey)
    fitting = _options_behind(given, survey) if isinstance(given, Model) else given
    if fitting and fitting.is_adaptive and options.pooling == options.serial_at_target == "auto":
        pools = pools_for_map(sampling, fitting, portion(progress, 0.0, 0.15))
    if isinstance(given, Model) and not pools.length:
        used = given
    else:
        used = fit(pools.survey, fitting, portion(progress, 0.15, 0.7))
    return SurveyMap(sampling, pools, used, options, covariates_at, area, portion(progress, 0.7, 1))


def _options_behind(model: Model, survey: Survey) -> FitOptions | None:
    """What would fit an adaptive model again. None for any other, or one of other samples."""
    if not (model.estimate and model.is_adaptive and was_fitted_to(model, survey)):
        return None
    return FitOptions(
        serial="auto" if "serial_variance" in model.estimate.free else "none",
        method=model.estimate.method,
        transform=model.transform.kind,
        trend=model.trend,
    )


class SurveyMap:
    """Made by ``map_survey``. ``model`` is for ``pools.survey``; ``notes`` say what was done."""

    def __init__(
        self,
        coverage: Sampling,
        pools: Pools,
        model: Model,
        options: MapOptions,
        covariates_at: CovariatesAt | None,
        area: Any,
        progress: Progress,
    ) -> None:
        self.survey, self.pools, self.model = coverage.survey, pools, model
        self._sampling, self._options = coverage, options
        self._natural = Bounds.of(self.survey, options.bounds)
        is_auto = options.serial_at_target == "auto"
        self._is_default = is_auto and model.is_adaptive
        rivals = rival_models(model) if is_auto else [(model, 1.0)]
        self._leaves_out_drift = rivals[0][0] is not model
        self._forms = [rival.covariance.form for rival, _ in rivals]
        if self._is_default and (
            tamed := tamed_model(model, pools.survey, portion(progress, 0, 0))
        ):
            rivals = [(rival, (1 - _TAMED_SHARE) * share) for rival, share in rivals]
            rivals.append((tamed, _TAMED_SHARE))
            self._forms.append("exponential, with the correlation of the square roots")
        treatment = "filter" if is_auto else options.serial_at_target
        self._shares = [share for _, share in rivals]
        self._members: list[Kriging] = []
        for (rival, _), step in steps(rivals, portion(progress, 0.0, 0.7)):
            self._members.append(
                Kriging(rival, pools.survey, treatment, options.route, options.neighbours, step)
            )
            self._members[-1].release_solver()  # a gigabyte for each million samples
        self._bounds = self._natural if model.is_adaptive or options.bounds != "auto" else Bounds()
        self._limits, self._level = self._bounds, (1.0, 0.0)
        self._factor: LocalMean | None = None
        self._scatter: LocalMean | None = None
        if self._is_default:
            self._hold_to_samples(covariates_at, area, portion(progress, 0.7, 1.0))

    def _hold_to_samples(
        self, covariates_at: CovariatesAt | None, area: Any, progress: Progress
    ) -> None:
        sampling, pooled = self._sampling, self.pools.survey
        xy, values = pooled.sites.xy, sampling.values
        if self.model.trend.is_constant:
            margin = _OVERSHOOT * float(np.ptp(values))
            ends = (float(values.min()) - margin, float(values.max()) + margin)
            self._limits = Bounds(*map(self._bounds.hold, ends))
        if self.pools.length:
            self._scatter = LocalMean(xy, self.pools.scatter, sampling.reach)
        if self.model.transform.kind == "none":
            self._factor = variance_factor(xy, pooled.measured(), sampling.reach)
            if not self.model.trend.is_constant:  # which may rightly move the level
                return
        nodes = (sampling.among_samples() if area is None else sampling.stratum_of(area)).nodes
        near = sampling.reach * (BETWEEN_LINES if area is None else 1.0)
        nodes = nodes[sampling.distances(nodes) <= near]
        if not len(nodes):
            return
        mapped = self.predict(nodes, covariates_at(nodes) if covariates_at else None, progress).mean
        if (known := np.isfinite(mapped)).any():
            self._level = self._levelling(
                nodes[known], float(mapped[known].mean()), area is not None
            )

    def _levelling(self, nodes: np.ndarray, level: float, is_outlined: bool) -> tuple[float, float]:
        """The factor and the offset that bring the map's mean near enough to the samples'.

        A bound cuts off the troughs beside high peaks, and real logarithms are not normal.
        """
        reference = checks.Reference.by_nearest_area(self._sampling, nodes)
        if reference is None or not (reference.is_firm and reference.figure.standard_error):
            return 1.0, 0.0
        figure, is_transformed = reference.figure, self.model.transform.kind != "none"
        leeway = max(figure.standard_error / (2 if is_outlined else 1), _LEEWAY * reference.size)
        leeway *= not is_transformed
        wanted = float(np.clip(level, figure.value - leeway, figure.value + leeway))
        is_scaled = self._bounds.lower == 0 and level > 0
        return (wanted / level, 0.0) if is_scaled else (1.0, wanted - level)

    def predict(
        self,
        xy: np.ndarray,
        covariates: Mapping[str, np.ndarray] | None = None,
        progress: Progress = silent,
    ) -> Mapped:
        """At (m, 2) coordinates. A place with a NaN covariate gets NaN."""
        xy = np.asarray(xy, dtype=float).reshape(-1, 2)
        found = [
            member.predict(xy, covariates, step) for member, step in steps(self._members, progress)
        ]
        moments = [(each.transformed_mean, each.transformed_variance) for each in found]
        mean, variance = mixture(moments, self._shares)
        places = np.nan_to_num(xy)
        if self._factor:
            variance = variance * self._factor(places)
        normal, (scale, offset) = Prediction(mean, variance, self.model.transform), self._level
        is_transformed = self.model.transform.kind != "none"
        error = normal.standard_error * (scale if is_transformed else 1.0)
        if self._scatter:
            error = np.hypot(error, np.sqrt(self._scatter(places)))
        if self._is_default and is_transformed:
            error = np.minimum(error, np.ptp(self._sampling.values))
        mean = self._limits.clip(scale * self._limits.clip(normal.mean) + offset)
        return Mapped(mean, error, self._bounds, None if self.pools.length else normal)

    def faults(self, maps: Maps) -> tuple[str, ...]:
        """How a finished map fails its check against the samples, if it does."""
        preview = maps.previews["prediction"][:, :, 0]
        return tuple(checks.map_faults(self._sampling, self._natural, maps.grid, preview))

    @property
    def remedy(self) -> str:
        """What to do about a fault."""
        if self._is_default and not self.model.trend.is_constant:
            return "Mask the map to the surveyed ground, or remove the trend."
        if self._is_default and self.model.transform.kind != "none":
            return "Use no transform."
        if self._is_default:
            return "Leave pooling on auto. If it is, these samples are better shown as points."
        return "Give no model file, and leave the fitting options at their defaults."

    @property
    def warnings(self) -> tuple[str, ...]:
        """The fit's, but for those about a process mean, which a default map does not rest on."""
        warnings = self._members[0].warnings
        if self._leaves_out_drift:
            warnings = tuple(dict.fromkeys(self.model.warnings + warnings))
        if not self._is_default:
            return warnings
        if self.pools.length:  # what is said of the values must be of the samples, not the pools
            of_pools = value_warnings(self.model, self.pools.survey)
            warnings = tuple(text for text in warnings if text not in of_pools)
            warnings += tuple(zero_warnings(self._sampling.values))
        return without(warnings, *ABOUT_THE_PROCESS)

    @property
    def notes(self) -> tuple[str, ...]:
        first, (scale, offset) = self._members[0], self._level
        notes = [first.route_note]
        if self.pools.length:
            notes.append(
                f"{self.pools.note} A model of the samples themselves sees only the finest "
                "pattern, and not what lies between the lines."
            )
        if len(self._members) > 1:
            forms = "; ".join(self._forms)
            notes.append(f"The map is the mean of {len(self._members)} rival models: {forms}.")
        if first.equations.takes_nearest_time:
            notes.append(
                "Each cell takes the serial part of its nearest sample, which can show as seams "
                "between transects and is optimistic away from them."
            )
        elif self._leaves_out_drift:
            notes.append(
                "The fitted drift is larger than the samples' own variation, so it cannot be told "
                "from the ground. The map shows the values as measured, with any drift in them."
            )
        elif self.model.covariance.serial_variance:
            notes.append(
                "The serial part is treated as drift: left out of the map and counted in its error."
            )
        if self._factor:
            notes.append("Errors are larger where the samples nearby vary more.")
        if abs(scale - 1) > _NOTABLE_FACTOR or offset:
            change = (
                f"moved by {number(offset, 2)}" if offset else f"multiplied by {number(scale, 2)}"
            )
            notes.append(f"The map was {change}, to agree with the samples' mean.")
        if self._bounds != Bounds():
            lower, upper = self._bounds.lower, self._bounds.upper
            limits = [
                f"{word} {end:g}"
                for word, end in (("below", lower), ("above", upper))
                if np.isfinite(end)
            ]
            notes.append(f"No cell is {' or '.join(limits)}.")
        return tuple(notes)
