"""Fits a hurdle model by nested Laplace approximations."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from ..progress import Progress, silent, steps
from . import scores
from .cautions import cautions
from .data import HurdleData
from .integration import Posterior, design_points, find_shape
from .latent import LatentModel, latent_models
from .mesh import Footprint, build_mesh
from .model import HurdleModel, HurdleParameter, Quadrature
from .scores import SampleScores
from .spec import ABUNDANCE, OCCURRENCE, HurdleSpec
from .summaries import Curve, Mixture, Point, summarise_hyper


@dataclass(frozen=True)
class HurdleFit:
    """The ``model``, its smooth and time effects, and by part the scores of ``data.rows(part)``."""

    model: HurdleModel
    curves: tuple[Curve, ...]
    scores: Mapping[str, SampleScores]


@dataclass(frozen=True)
class _Inference:
    quadrature: Quadrature
    coefficients: list[HurdleParameter]
    hyperparameters: list[HurdleParameter]
    curves: list[Curve]
    scores: dict[str, SampleScores]
    converged: bool


def fit_hurdle(data: HurdleData, spec: HurdleSpec, progress: Progress = silent) -> HurdleFit:
    """Fit the model of Paradinas et al. (2017, Spatial Statistics 22).

    logit P(y > 0) and log E(y | y > 0) are each an intercept, linear and smooth effects of the
    covariates, and a spatio-temporal effect; the second also has log(effort).

    Parameters
    ----------
    data : from ``make_hurdle_data``.
    spec : the form of the model and its priors.
    """
    data.require(spec)
    progress(0.0)
    mesh = build_mesh(Footprint(data.xy), spec.nodes)
    progress(0.0)
    latents = latent_models(data, spec, mesh)
    found = [_infer(latent, data, spec, step) for latent, step in steps(latents, progress)]
    by_part = {part: each for inference in found for part, each in inference.scores.items()}
    lcpo = {part: -float(each.log_cpo.mean()) for part, each in by_part.items()}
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
    )
    curves = tuple(curve for inference in found for curve in inference.curves)
    return HurdleFit(replace(model, warnings=cautions(model, by_part)), curves, by_part)


def _infer(
    latent: LatentModel, data: HurdleData, spec: HurdleSpec, progress: Progress
) -> _Inference:
    integrate, parts = spec.integration == "ccd", list(latent.slices)
    posterior = Posterior(latent, progress)
    shape = find_shape(posterior, skewed=integrate)
    points: list[Point] = []
    log_weights, moments, checks = [], [], {}
    for log_weight, laplace in design_points(posterior, shape, integrate):
        if not points:
            checks = {part: scores.checks(laplace, part) for part in parts}
        log_weights.append(log_weight)
        points.append(Point(laplace.values, *laplace.coefficients()))
        moments.append({part: scores.moments(laplace, part) for part in parts})
        del laplace  # its factors can be large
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
        {p: scores.combine(weights, [each[p] for each in moments], checks[p]) for p in parts},
        shape.converged,
    )
