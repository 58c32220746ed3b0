"""Predicts over polygons on points of their own, so that a small one needs no cell of the map."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from ..geometry import covers, even_points
from ..progress import Progress, steps
from ..sampling.strata import Cells, Strata
from .predict import Covariates, HurdlePredictor
from .totals import Predicted

_NODES, _FEWEST_NODES = 10_000, 200


def over_polygons(
    predictor: HurdlePredictor, strata: Strata, covariates: Covariates | None, progress: Progress
) -> list[Predicted]:
    """For each stratum and then for them all, where overlaps count once."""
    whole, found = strata.whole, []
    for shape, step in steps([*strata.shapes, *[whole] * (not strata.adds_up)], progress):
        wanted = max(_NODES * shape.area / (whole.area or 1.0), _FEWEST_NODES)
        found.append(_over(predictor, shape, wanted, covariates, step))
    if not strata.adds_up:
        return found
    sizes = np.array([each.cells.area for each in found])
    shares = sizes / (sizes.sum() or 1.0)
    # Small polygons have more than their share of points.
    random = np.random.default_rng(0)
    even = [
        random.permutation(len(each.cells.nodes))[: int(np.ceil(share * _NODES))]
        for each, share in zip(found, shares)
    ]
    nodes = np.vstack([each.cells.nodes[rows] for each, rows in zip(found, even)])
    summed = Predicted(
        Cells(float(sizes.sum()), nodes, partial(covers, whole)),
        shares @ [each.means for each in found],
        np.einsum("i,ijk->jk", shares, [each.draws for each in found]),
        np.vstack([each.densities[rows] for each, rows in zip(found, even)]),
    )
    return [*found, summed]


def _over(
    predictor: HurdlePredictor,
    shape: Any,
    wanted: float,
    covariates: Covariates | None,
    progress: Progress,
) -> Predicted:
    nodes = even_points(shape, wanted) if shape.area else np.empty((0, 2))
    known = covariates(nodes) if covariates and len(nodes) else {}
    if not len(nodes):
        known = dict.fromkeys(predictor.model.spec.covariates, np.empty(0))
    found = predictor.predict(nodes, known, progress)
    densities = found.surfaces["density"]
    has_value = np.isfinite(densities[:, 0])
    count = max(int(has_value.sum()), 1)
    area = shape.area * (float(has_value.sum()) / max(len(nodes), 1))
    return Predicted(
        Cells(area, nodes[has_value], partial(covers, shape)),
        densities[has_value].sum(axis=0) / count,
        found.sums / count,
        densities[has_value],
    )
