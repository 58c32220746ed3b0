"""The parts of a study area, each with the samples that lie in it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import TransectaError

_OVERLAP = 1e-3  # a smaller share of the area than this is a sliver between neighbours


def name_of(cell: Any) -> str:
    return "(none)" if cell in (None, "") else str(cell)


@dataclass(frozen=True, eq=False)
class Cells:
    """An area known only by evenly spread ``nodes``. ``holds`` says which places lie in it."""

    area: float
    nodes: np.ndarray
    holds: Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True, eq=False)
class Strata:
    """Shapely polygons or ``Cells``, with their ``names``, and the ``whole`` that they make.

    ``members`` are the polygons that each was made of, by their places in the user's layer.
    """

    shapes: tuple[Any, ...]
    names: tuple[str, ...]
    whole: Any
    members: tuple[tuple[int, ...], ...] = ((0,),)

    @classmethod
    def of(cls, polygons: Any, names: Sequence[Any] | None = None) -> Strata:
        """From one polygon or several. Those that share a name are one stratum."""
        if isinstance(polygons, Strata):
            return polygons
        if isinstance(getattr(polygons, "area", None), float):
            return cls((polygons,), ("1",), polygons)
        from shapely.ops import unary_union  # the rest of the package works without shapely

        polygons, members = list(polygons), dict[str, list[int]]()
        if names is not None and len(names) != len(polygons):
            raise TransectaError(f"Give one name for each of the {len(polygons)} polygons.")
        for place, name in enumerate(range(1, len(polygons) + 1) if names is None else names):
            members.setdefault(name_of(name), []).append(place)
        shapes = tuple(
            unary_union([polygons[k] for k in own]) if len(own) > 1 else polygons[own[0]]
            for own in members.values()
        )
        whole = shapes[0] if len(shapes) == 1 else unary_union(shapes)
        return cls(shapes, tuple(members), whole, tuple(map(tuple, members.values())))

    def __len__(self) -> int:
        return len(self.shapes)

    @property
    def adds_up(self) -> bool:
        """Whether they do not overlap."""
        return sum(each.area for each in self.shapes) < (1 + _OVERLAP) * self.whole.area


@dataclass(frozen=True, eq=False)
class Stratum:
    """One survey's view of an area.

    Attributes
    ----------
    nodes : evenly spread places that stand for it.
    inside : the indices of the samples in it, edge included.
    units : the code of the independent unit of each of those samples.
    are_sites : whether those units are sites, and not lines or hauls.
    """

    name: str
    area: float
    nodes: np.ndarray
    inside: np.ndarray
    units: np.ndarray
    are_sites: bool

    @property
    def unit_count(self) -> int:
        return len(np.unique(self.units))
