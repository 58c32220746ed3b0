"""Predicts over polygons on points of their own, so that a small one needs no cell of the map."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from shapely.ops import unary_union

from ..geometry import covers, even_points
from ..progress import Progress, steps
from .predict import Covariates, HurdlePredictor
from .totals import Predicted

_NODES, _FEWEST_NODES = 10_000, 200
_OVERLAP = 1e-3  # a smaller share of the area than this is a sliver between neighbours


def over_polygons(
    predictor: HurdlePredictor,
    areas: Sequence[Any],
    covariates: Covariates | None,
    mask: Any,
    progress: Progress,
) -> tuple[list[Predicted], Predicted]:
    """For each polygon's part within any mask, and for them all, where overlaps count once."""
    union = unary_union(areas)
    adds_up = sum(area.area for area in areas) < (1 + _OVERLAP) * union.area
    found = []
    for area, step in steps([*areas] if adds_up else [*areas, union], progress):
        shape = area if mask is None else area.intersection(mask)
        wanted = max(_NODES * area.area / union.area, _FEWEST_NODES)
        found.append(_over(predictor, shape, wanted, covariates, step))
    if not adds_up:
        return found[:-1], found[-1]
    sizes = np.array([each.area for each in found])
    shares = sizes / (sizes.sum() or 1.0)
    # Small polygons have more than their share of points.
    random = np.random.default_rng(0)
    even = [
        random.permutation(len(each.nodes))[: int(np.ceil(share * _NODES))]
        for each, share in zip(found, shares)
    ]
    return found, Predicted(
        float(sizes.sum()),
        shares @ [each.means for each in found],
        np.einsum("i,ijk->jk", shares, [each.draws for each in found]),
        np.vstack([each.nodes[rows] for each, rows in zip(found, even)]),
        np.vstack([each.densities[rows] for each, rows in zip(found, even)]),
        partial(covers, union if mask is None else union.intersection(mask)),
    )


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
    return Predicted(
        shape.area * float(has_value.sum()) / max(len(nodes), 1),
        densities[has_value].sum(axis=0) / count,
        found.sums / count,
        nodes[has_value],
        densities[has_value],
        partial(covers, shape),
    )
