"""Where and when samples are taken: all that a covariance needs to know."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

_SPACING_PROBES = 5000
_NEIGHBOURHOOD = 7


@dataclass(frozen=True, eq=False)
class Sites:
    """Positions and their place in the sampling order.

    Attributes
    ----------
    xy : (n, d) coordinates in metres.
    rank : (n,) integer place in the sampling order; a dropped sample leaves a gap.
    transect : (n,) integer code of the transect, or None.
    elapsed : (n,) time in seconds, or in the units of a numeric order field, or None.
    """

    xy: np.ndarray
    rank: np.ndarray
    transect: np.ndarray | None = None
    elapsed: np.ndarray | None = None

    @classmethod
    def in_order(cls, xy: np.ndarray, transect: np.ndarray | None = None) -> Sites:
        """Sites visited in the order given."""
        points = np.asarray(xy, dtype=float).reshape(len(xy), -1)
        return cls(points, np.arange(len(points)), transect)

    def __len__(self) -> int:
        return len(self.xy)

    def take(self, index: np.ndarray | slice) -> Sites:
        """A subset, which keeps its ranks and so its gaps."""
        return Sites(
            self.xy[index],
            self.rank[index],
            None if self.transect is None else self.transect[index],
            None if self.elapsed is None else self.elapsed[index],
        )

    @cached_property
    def diameter(self) -> float:
        """Diagonal of the bounding box along the principal axes, so rotation leaves it alone."""
        return float(np.linalg.norm(self.sides))

    @cached_property
    def sides(self) -> np.ndarray:
        """The survey's extent along its principal axes, shortest first."""
        centred = self.xy - self.xy.mean(axis=0)
        return np.ptp(centred @ np.linalg.eigh(centred.T @ centred)[1], axis=0)

    @property
    def is_line(self) -> bool:
        """Whether the sites lie along one straight line."""
        if len(self.sides) == 1 or len(self) < 4:
            return True
        return bool(self.sides[-2] <= min(0.02 * self.sides[-1], 5 * self.spacing))

    @cached_property
    def spacing(self) -> float:
        """The typical distance from a site to the nearest other position."""
        probes = self.xy[:: -(-len(self) // _SPACING_PROBES)]
        distances = cKDTree(self.xy, balanced_tree=False).query(probes, 8)[0]
        apart = np.where(distances > 0, distances, np.inf).min(axis=1)
        # Many repeats of each position hide the others; the survey's density then stands in.
        typical = float(np.median(apart))
        return typical if typical < np.inf else self.diameter / np.sqrt(len(self))


def memo(sites: Sites) -> dict[str, Any]:
    """Costly results that a fit leaves for the steps after it, kept as long as the sites are."""
    return vars(sites).setdefault("_memo", {})


def neighbour_differences(xy: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Each value less the mean of the few nearest, itself among them."""
    near = cKDTree(xy, balanced_tree=False).query(xy, range(1, min(_NEIGHBOURHOOD, len(xy)) + 1))[1]
    return values - values[near].mean(axis=1)
