"""How finely to model a survey: the mesh that its samples can inform, and their pooling.

Samples that lie closer together than the mesh's nodes share more than the field can hold. Taken
one by one, they would bend it to every shoal, and it would overshoot between the lines.
"""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..errors import TransectaError
from ..grouping import firsts, renumbered, unit_means
from ..sampling.lines import Lines, find_lines
from ..sampling.pools import is_worth_pooling, poolings
from ..sites import Sites
from .conditioning import work_of
from .data import HurdleData
from .families import COUNT_FAMILIES
from .mesh import Footprint, Mesh, build_mesh, nodes_for
from .spec import HurdleSpec

_FEWEST_NODES, _USUAL_NODES, _MOST_NODES = 200, 400, 2500
_NODES_BETWEEN_LINES, _NODES_BETWEEN_HAULS = 2.0, 1.5
_FINE_GAPS = 2.0  # ground within so many gaps of the samples gets the fine mesh
_MOST_WORK = 1.2e9  # of one factorisation; a fit takes some hundreds
_FEWEST_POSITIVE = 20
_BLURRED = 0.1  # of a covariate's variance


def choose_mesh(data: HurdleData, spec: HurdleSpec) -> Mesh:
    """Of ``spec.nodes``, or else somewhat finer than the sampling, as far as speed allows."""
    if spec.nodes is not None:
        return build_mesh(Footprint(data.xy), spec.nodes)
    gap = gap_for(data, spec)
    footprint = Footprint(data.xy, _FINE_GAPS * gap)
    spacing = gap / (_NODES_BETWEEN_LINES if data.line else _NODES_BETWEEN_HAULS)
    nodes = int(np.clip(nodes_for(footprint, spacing), _USUAL_NODES, _MOST_NODES))
    while True:
        mesh = build_mesh(footprint, nodes)
        excess = excess_work(data, spec, mesh)
        if excess <= 1 or nodes == _FEWEST_NODES:
            return mesh
        nodes = max(int(0.95 * nodes / math.sqrt(excess)), _FEWEST_NODES)


def excess_work(data: HurdleData, spec: HurdleSpec, mesh: Mesh) -> float:
    """Above 1, a fit on this mesh is slow."""
    pools = choose_pools(data, spec, mesh)
    samples = len(data) if pools is None else int(pools.max()) + 1
    periods = len(data.periods) if spec.field_varies else 1
    return work_of(mesh, samples, periods, spec.structure == "progressive") / _MOST_WORK


def gap_for(data: HurdleData, spec: HurdleSpec) -> float:
    """The usual distance between the lines, or the scattered samples, that inform one field."""
    if data.line:
        return data.line_gap
    periods = len(data.periods) if spec.field_varies else 1
    return find_lines(Sites.in_order(np.unique(data.xy, axis=0))).gap * math.sqrt(periods)


def choose_pools(data: HurdleData, spec: HurdleSpec, mesh: Mesh) -> np.ndarray | None:
    """Each sample's pool: a stretch of its line as long as the nodes are apart. None for none."""
    if spec.pooling == "none" or data.line is None or len(data.parts) == 1:
        return None
    present = np.array(data.values) > 0
    lines = Lines(np.array(data.line), "transects", data.line_gap)
    for stretches, _ in poolings(data.xy, lines, mesh.spacing):
        home = _alike(data, spec, stretches)
        if not is_worth_pooling(home):
            break
        if len(np.unique(home[present])) >= min(_FEWEST_POSITIVE, present.sum() / 2):
            with suppress(TransectaError):  # the pools may be too alike to fit
                pooled(data, spec.family, home).require(spec)
                return home
    return None


def _alike(data: HurdleData, spec: HurdleSpec, home: np.ndarray) -> np.ndarray:
    """Split the pools by each factor, and by any covariate that they would blur."""
    for name in spec.covariates:
        column = np.array(data.covariates[name])
        if name not in spec.factors:
            if (
                column - unit_means(home, column[:, None])[home, 0]
            ).var() <= _BLURRED * column.var():
                continue
            column = np.floor((column - column.mean()) / column.std())
        home = renumbered(home + 1j * column)
    return home


def pooled(data: HurdleData, family: str, home: np.ndarray) -> HurdleData:
    """A sample for each pool. Counts add up, with their effort; other values are averaged."""
    effort, first = data.efforts, firsts(home)
    sums, efforts = np.bincount(home, data.values), np.bincount(home, effort)
    is_count = family in COUNT_FAMILIES

    def averaged(column: tuple[float, ...]) -> tuple[float, ...]:
        return tuple((np.bincount(home, effort * column) / efforts).tolist())

    def shared(column: tuple[float, ...]) -> tuple:
        return tuple(np.array(column)[first].tolist())

    return replace(
        data,
        x=averaged(data.x),
        y=averaged(data.y),
        period=shared(data.period),
        values=tuple((sums if is_count else sums / efforts).tolist()),
        effort=tuple(efforts.tolist()) if is_count else None,
        covariates={
            name: (shared if name in data.levels else averaged)(column)
            for name, column in data.covariates.items()
        },
        line=data.line and shared(data.line),
        declared=None,
    )
