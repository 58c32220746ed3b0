"""Chooses a truncation, fits the candidate detection functions, and takes the best by AIC."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ..choices import ADJUSTMENTS, DETECTION_KEYS, LENGTH_UNITS, SAMPLERS, require_choice
from ..errors import TransectaError
from ..grouping import Classes
from ..progress import Progress, silent, steps
from .checks import Goodness, bars_of, distance_warnings, goodness_of
from .curves import Curve
from .likelihood import Fitted, Likelihood
from .model import DetectionModel, Term, design_of, is_within
from .sightings import Sightings

_FEWEST, _MOST_COSINES = 5, 3
# A tail is thin where detection is below this (Buckland et al. 2001). Only its outliers are cut:
# the usual 5% to 10% hides the shape by which AIC tells the keys apart, and biases the estimate.
_THIN, _OUTLIERS = 0.15, 0.01


@dataclass(frozen=True)
class DetectionOptions:
    """Distances are in ``unit``, as the sightings' are. ``breaks`` put them in bands."""

    sampler: str = "line"
    key: str = "auto"
    adjustments: str = "auto"
    truncation: float | None = None
    left: float = 0.0
    breaks: tuple[float, ...] = ()
    unit: str = "m"

    def __post_init__(self) -> None:
        require_choice("sampler", self.sampler, SAMPLERS)
        require_choice("key", self.key, DETECTION_KEYS)
        require_choice("kind of adjustments", self.adjustments, ADJUSTMENTS)
        require_choice("unit", self.unit, tuple(LENGTH_UNITS))
        if self.breaks and not (self.breaks[0] >= 0 and (np.diff(self.breaks) > 0).all()):
            raise TransectaError("The breaks must rise from zero or more, as in 0, 10, 25, 50.")


@dataclass(frozen=True)
class Candidate:
    """``weight`` is Akaike's, and ``abundance`` is relative to that of the model chosen."""

    model: DetectionModel
    aic: float
    weight: float = 1.0
    abundance: float = 1.0


@dataclass(frozen=True, eq=False)
class DetectionFit:
    """``candidates`` run from the best. ``beyond`` counts the sightings that were truncated."""

    model: DetectionModel
    candidates: tuple[Candidate, ...]
    goodness: Goodness | None
    beyond: int
    is_truncation_chosen: bool
    is_banded: bool
    warnings: tuple[str, ...]


def fit_detection(
    sightings: Sightings, options: DetectionOptions, progress: Progress = silent
) -> DetectionFit:
    """With no key named, the group's size is tried as a covariate too."""
    measured = sightings.distance[np.isfinite(sightings.distance)]
    left, width, breaks = _limits(measured, sightings.breaks, options)
    used = sightings.take(np.flatnonzero(is_within(sightings.distance / width, left / width)))
    if len(used) < _FEWEST or not np.ptp(used.distance):
        raise TransectaError(
            f"Only {len(np.unique(used.distance))} different distance(s) lie within {width:g}, in "
            f"{len(used)} sighting(s). A detection function needs dozens. Check the field, and "
            "that the truncation is in the unit of the distances."
        )
    base = Curve("halfnormal", 0, options.sampler == "point", left / width)
    bands, named = np.array(breaks) / width if breaks else None, _terms(used)
    designs, size = [named], Term("")
    if options.key == "auto" and np.ptp(used.sizes) and not _has_size(used):
        designs.append((*named, _standardised(size, used)))
    keys = DETECTION_KEYS[1:] if options.key == "auto" else (options.key,)
    forms = [(key, terms) for terms in designs for key in keys if key != "uniform" or not terms]
    if not forms or (named and options.adjustments == "cosine"):
        raise TransectaError(
            "Covariates need the half-normal or the hazard-rate key, with no adjustments, since "
            "cosines could not keep every curve falling."
        )
    found, most = [], len(breaks) - 2 if breaks else len(used) - 2
    for (key, terms), _ in steps(forms, progress):
        likelihood = Likelihood(used.distance / width, design_of(terms, used), bands)
        adjustments = "none" if terms else options.adjustments
        if fitted := _adjusted(likelihood, replace(base, key=key), adjustments, most):
            aic = fitted.aic + 2 * len(used) * math.log(width) * (bands is None)
            found.append(Candidate(_model(fitted, terms, used, width, bands, options), aic))
    if not found:
        raise TransectaError(
            "The bands or the sightings are too few for that model. Choose the half-normal key, "
            "with no adjustments or covariates, or use three bands or more."
        )
    model, candidates = _chosen(sorted(found, key=lambda each: each.aic), used)
    goodness = goodness_of(model, used, bands)
    warnings = (*sightings.warnings, *distance_warnings(model, used, goodness, bands is not None))
    is_chosen = options.truncation is None and not breaks
    beyond = len(measured) - len(used)
    return DetectionFit(model, candidates, goodness, beyond, is_chosen, bool(breaks), warnings)


def _limits(
    distances: np.ndarray, own_breaks: tuple[float, ...], options: DetectionOptions
) -> tuple[float, float, tuple[float, ...]]:
    """The left and the right truncation, and the breaks between them."""
    left, width = options.left, options.truncation
    if breaks := options.breaks or own_breaks:
        if any(not np.isclose(each, breaks).any() for each in (left, width) if each):
            raise TransectaError("A truncation must be one of the breaks between the bands.")
        breaks = tuple(x for x in breaks if left * 0.999999 <= x <= (width or math.inf) * 1.000001)
        left, width = (breaks[0], breaks[-1]) if breaks else (0.0, 0.0)
    elif width is None:
        width = _usual_truncation(distances[distances >= left], options.sampler)
    if not 0 <= left < width:
        raise TransectaError(
            f"No distance lies between the truncations, {left:g} and {width:g}. Check them, and "
            "the field of the distances."
        )
    return left, width, breaks


def _usual_truncation(distances: np.ndarray, sampler: str) -> float:
    if len(distances) < _FEWEST or not distances.any():
        return float(distances.max(initial=0))
    width = float(distances.max())
    curve, design = Curve("halfnormal", 0, sampler == "point"), np.ones((len(distances), 1))
    fitted = Likelihood(distances / width, design, None).fit(curve)
    if fitted and curve.at(np.ones((1, 1)), design[:1], fitted.theta)[0, 0, 0] < _THIN:
        width = float(np.sort(distances)[-1 - math.ceil(_OUTLIERS * len(distances))]) or width
    digit = 10.0 ** (math.floor(math.log10(width)) - 1)
    return float(f"{math.ceil(width / digit - 1e-9) * digit:.2g}")


def _terms(sightings: Sightings) -> tuple[Term, ...]:
    terms = []
    for name, column in sightings.covariates.items():
        own = [Term(name)]
        if isinstance(column, Classes):
            own = [
                Term(name, column.labels[k]) for k in np.unique(column.codes[column.codes >= 0])[1:]
            ]
        if (
            not own
            or len(np.unique(np.ma.masked_invalid(own[0].column(sightings)).compressed())) < 2
        ):
            raise TransectaError(f"The covariate {name!r} does not vary. Leave it out.")
        terms += [_standardised(each, sightings) for each in own]
    return tuple(terms)


def _standardised(term: Term, sightings: Sightings) -> Term:
    column = term.column(sightings)
    return replace(term, centre=float(np.nanmean(column)), spread=float(np.nanstd(column)))


def _has_size(sightings: Sightings) -> bool:
    numbers = (each for each in sightings.covariates.values() if not isinstance(each, Classes))
    return any(np.array_equal(each, sightings.sizes) for each in numbers)


def _adjusted(likelihood: Likelihood, curve: Curve, adjustments: str, most: int) -> Fitted | None:
    """Cosines are added while they lower the AIC. ``cosine`` asks for one at least."""
    best = likelihood.fit(curve)
    for count in range(1, _MOST_COSINES + 1) if adjustments != "none" else ():
        is_asked = adjustments == "cosine" and count == 1
        has_room = best and len(best.theta) < most
        fuller = likelihood.fit(replace(curve, cosines=count), best) if has_room else None
        if not (best and fuller and fuller.aic < best.aic):
            best = fuller if is_asked else best
            break
        best = fuller
    return best if best and len(best.theta) <= most else None


def _model(
    fitted: Fitted,
    terms: tuple[Term, ...],
    used: Sightings,
    width: float,
    bands: np.ndarray | None,
    options: DetectionOptions,
) -> DetectionModel:
    curve, metres, design = fitted.curve, LENGTH_UNITS[options.unit], design_of(terms, used)
    seen = curve.seen(design, fitted.theta)
    chances, count = np.maximum(seen[0], 1e-12), len(used)
    total = float((1 / chances).sum())
    slope = seen[1:] @ chances**-2.0 / total
    # With covariates the mean chance also depends on which groups happened to be seen.
    of_mixture = (1 - chances) @ (1 / count - 1 / chances / total) ** 2
    factors = {name: x for name, x in used.covariates.items() if isinstance(x, Classes)}
    return DetectionModel(
        *(curve.key, curve.cosines, options.sampler, curve.left * width * metres, width * metres),
        *(terms, tuple(fitted.theta.tolist()), tuple(map(tuple, fitted.covariance.tolist()))),
        *(count, count / total, math.sqrt(max(slope @ fitted.covariance @ slope + of_mixture, 0))),
        bars_of(fitted, design, used.distance / width, bands, width * metres),
        {name: tuple(filter(None, each.labels)) for name, each in factors.items()},
        unit=options.unit,
    )


def _chosen(
    ranked: list[Candidate], used: Sightings
) -> tuple[DetectionModel, tuple[Candidate, ...]]:
    """The best, whose error takes in the others' answers (Buckland, Burnham and Augustin 1997)."""
    corrected = [each.model.corrected(used, each.model.unit) for each in ranked]
    totals = np.array([used.sizes @ each.groups for each in corrected])
    cvs, ratios = np.minimum([each.cv(used.sizes) for each in corrected], 1.0), totals / totals[0]
    weights = np.exp((ranked[0].aic - np.array([each.aic for each in ranked])) / 2)
    weights /= weights.sum()
    spread = float(weights @ np.hypot(cvs * ratios, ratios - 1))
    best = replace(ranked[0].model, choice_cv=math.sqrt(max(spread**2 - cvs[0] ** 2, 0.0)))
    shares = zip(ranked, weights.tolist(), ratios.tolist())
    return best, tuple(replace(each, weight=w, abundance=ratio) for each, w, ratio in shares)
