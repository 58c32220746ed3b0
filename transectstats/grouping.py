"""Integer codes that put samples into groups."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from .errors import TransectaError


@dataclass(frozen=True, eq=False)
class Classes:
    """Each sample's place among the ``labels``. An empty cell has the code -1."""

    codes: np.ndarray
    labels: tuple[str, ...]

    def take(self, index: np.ndarray) -> Classes:
        """Of some samples that all have a class, without the classes that they lack."""
        used, codes = np.unique(self.codes[index], return_inverse=True)
        return Classes(codes, tuple(self.labels[code] for code in used))

    def named(self, label: str, what: str) -> int:
        if label.strip() not in self.labels:
            raise TransectaError(
                f"There is no {what} {label!r}. Give one of: {', '.join(self.labels[:30])}."
            )
        return self.labels.index(label.strip())

    def members(self) -> list[np.ndarray]:
        return [np.flatnonzero(self.codes == code) for code in range(len(self.labels))]


def renumbered(labels: np.ndarray) -> np.ndarray:
    """Codes from 0, in the order of first visit."""
    _, first, codes = np.unique(labels, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first))[codes]


def rows_by_code(codes: np.ndarray) -> list[np.ndarray]:
    """The indices of each group's samples, by one sort. The codes run from 0."""
    return np.split(np.argsort(codes, kind="stable"), np.bincount(codes).cumsum()[:-1])


def firsts(codes: np.ndarray) -> np.ndarray:
    """The index of each group's first sample."""
    return np.unique(codes, return_index=True)[1]


def group_codes(*columns: np.ndarray) -> np.ndarray:
    """A code from 0 for each distinct row of these finite columns, in ascending order."""
    order = np.lexsort(columns[::-1])
    changes = np.zeros(len(order), dtype=bool)
    for column in columns:
        changes[1:] |= column[order][1:] != column[order][:-1]
    codes = np.empty(len(order), dtype=np.intp)
    codes[order] = changes.cumsum()
    return codes


def unit_means(codes: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """The mean of (n, m) columns for each code from 0, as (codes, m)."""
    sums = np.column_stack([np.bincount(codes, column) for column in columns.T])
    return sums / np.bincount(codes)[:, None]


def shares_within(codes: np.ndarray, effort: np.ndarray) -> np.ndarray:
    """Each sample's share of its group's effort."""
    return effort / np.bincount(codes, effort)[codes]


def joined(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Codes under which two samples go together if either set of codes puts them so."""
    size = int(first.max()) + int(second.max()) + 2
    links = sparse.coo_matrix((np.ones(len(first)), (first, size - 1 - second)), (size, size))
    return np.unique(connected_components(links, directed=False)[1][first], return_inverse=True)[1]
