"""Fits a hurdle model by nested Laplace approximations."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from ..progress import Progress, portion, silent, steps
from . import forecasts, scores
from .cautions import cautions
from .data import HurdleData
from .families import Family, suitable_families
from .forecasts import Forecasts, PartForecast
from .integration import Posterior, design_points, find_shape
from .latent import LatentModel, latent_models
from .mesh import Mesh
from .model import HurdleModel, HurdleParameter, Quadrature
from .resolution import choose_mesh, choose_pools, pooled
from .scores import SampleScores
from .spec import ABUNDANCE, OCCURRENCE, HurdleSpec
from .summaries import Curve, Mixture, Point, summarise_hyper


@dataclass(frozen=True)
class HurdleFit:
    """The ``model``, its smooth and time effects, and how well it predicts ``model.fitted``.

    Attributes
    ----------
    scores : by part, of the rows ``model.family.rows(part)``.
    left_out : each sample as predicted from all the others.
    held_out : each as predicted from other transects alone; None where those are too few.
    """

    model: HurdleModel
    curves: tuple[Curve, ...]
    scores: Mapping[str, SampleScores]
    left_out: Forecasts | None = None
    held_out: Forecasts | None = None


@dataclass(frozen=True)
class _Inference:
    quadrature: Quadrature
    coefficients: list[HurdleParameter]
    hyperparameters: list[HurdleParameter]
    curves: list[Curve]
    scores: dict[str, SampleScores]
    left_out: dict[str, PartForecast]
    held_out: dict[str, PartForecast]
    converged: bool


def fit_hurdle(data: HurdleData, spec: HurdleSpec, progress: Progress = silent) -> HurdleFit:
    """Fit the model of Paradinas et al. (2017, Spatial Statistics 22).

    logit P(y > 0) and log E(y | y > 0) are each an intercept, linear and smooth effects of the
    covariates, and a spatio-temporal effect; the second also has log(effort). The Poisson,
    negative binomial and Tweedie families have one such predictor, for log E(y).

    Parameters
    ----------
    data : from ``make_hurdle_data``.
    spec : the form of the model and its priors.
    """
    spec = with_family(data, spec)
    progress(0.0)
    return fit_on_mesh(data, spec, choose_mesh(data, spec), progress)


def with_family(data: HurdleData, spec: HurdleSpec) -> HurdleSpec:
    """The spec with its family chosen, once the samples are known to support it."""
    if spec.family == "auto" or len(data.parts) == 1:
        spec = replace(spec, family=suitable_families(data, spec)[0])
    data.require(spec)
    return spec


def fit_on_mesh(data: HurdleData, spec: HurdleSpec, mesh: Mesh, progress: Progress) -> HurdleFit:
    progress(0.0)
    pools = choose_pools(data, spec, mesh)
    fitted = data if pools is None else pooled(data, spec.family, pools)
    lines = 0 if fitted.line is None else max(fitted.line) + 1
    spec = replace(
        spec,
        pooling="none" if pools is None else spec.pooling,
        # With a sample or two on each, a line's effect is only more scatter.
        line_effects=spec.line_effects if 2 < lines < len(fitted) / 2 else "none",
    )
    latents, family = latent_models(fitted, spec, mesh), Family(spec.family, fitted)
    found = [_infer(latent, fitted, spec, step) for latent, step in steps(latents, progress)]
    by_part = {part: each for inference in found for part, each in inference.scores.items()}
    left_out, held_out = (
        {part: each for inference in found for part, each in getattr(inference, kind).items()}
        for kind in ("left_out", "held_out")
    )
    by_others = forecasts.joined(family, left_out)
    lcpo = _lcpo(by_part, by_others, fitted)
    model = HurdleModel(
        spec,
        coefficients=tuple(each for inference in found for each in inference.coefficients),
        hyperparameters=tuple(each for inference in found for each in inference.hyperparameters),
        waic=float(sum(each.waic.sum() for each in by_part.values())),
        lcpo_occurrence=lcpo[OCCURRENCE],
        lcpo_abundance=lcpo.get(ABUNDANCE),
        converged=all(inference.converged for inference in found),
        warnings=(),
        quadratures=tuple(inference.quadrature for inference in found),
        mesh=mesh,
        data=data,
        pools=None if pools is None else tuple(pools.tolist()),
    )
    curves = tuple(curve for inference in found for curve in inference.curves)
    model = replace(model, warnings=cautions(model, by_others))
    by_lines = forecasts.joined(family, held_out) if held_out else None
    return HurdleFit(model, curves, by_part, by_others, by_lines)


def _lcpo(
    by_part: Mapping[str, SampleScores], by_others: Forecasts, data: HurdleData
) -> dict[str, float]:
    """A family of one part is scored on presences, and on amounts given one, as a hurdle is."""
    if OCCURRENCE in by_part:
        return {part: -float(each.log_cpo.mean()) for part, each in by_part.items()}
    present, log_cpo = np.array(data.values) > 0, by_part[ABUNDANCE].log_cpo
    of_presence = np.where(present, np.log(by_others.chance), log_cpo)
    return {
        OCCURRENCE: -float(of_presence.mean()),
        ABUNDANCE: -float((log_cpo - of_presence)[present].mean()),
    }


def _infer(
    latent: LatentModel, data: HurdleData, spec: HurdleSpec, progress: Progress
) -> _Inference:
    integrate, parts = spec.integration == "ccd", list(latent.slices)
    posterior = Posterior(latent, portion(progress, 0.0, 0.9))
    shape = find_shape(posterior, skewed=integrate)
    points: list[Point] = []
    log_weights, moments, left_out, mode = [], [], {}, np.empty(0)
    for log_weight, laplace in design_points(posterior, shape, integrate):
        if not points:
            left_out, mode = forecasts.from_other_samples(laplace), laplace.eta
        log_weights.append(log_weight)
        points.append(Point(laplace.values, *laplace.coefficients()))
        moments.append({part: scores.moments(laplace, part) for part in parts})
        del laplace  # its factors can be large
    held_out = forecasts.from_other_lines(latent, points[0].values, mode, portion(progress, 0.9, 1))
    progress(1.0)
    weights = special.softmax(np.array(log_weights) - max(log_weights))
    mixture = Mixture(latent, data, points, weights)
    return _Inference(
        Quadrature(
            tuple(hyper.name for hyper in latent.hypers),
            tuple(tuple(point.values.values()) for point in points),
            tuple(weights.tolist()),
        ),
        [each for part in parts for each in mixture.coefficients(part)],
        list(map(summarise_hyper, latent.hypers, shape.marginal_points().T)),
        [curve for part in parts for curve in mixture.curves(part)],
        {p: scores.combine(weights, [m[p] for m in moments], left_out[p].check) for p in parts},
        left_out,
        held_out,
        shape.converged,
    )
