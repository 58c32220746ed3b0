"""The error that counts carry once they have been corrected for what was missed."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .errors import TransectaError


@dataclass(frozen=True)
class Detection:
    """A detection function, or a multiplier, with the CV that it adds to any total."""

    words: str
    cv: float
    freedom: float

    def __post_init__(self) -> None:
        if not (0 <= self.cv < 100 and self.freedom >= 1):
            raise TransectaError(
                f"The detection function has a CV of {self.cv:g}, on {self.freedom:g} degrees of "
                "freedom. Make the segments again."
            )


@dataclass(frozen=True, eq=False)
class Correction:
    """Each sample's place among the ``functions``. Samples that share one err together."""

    codes: np.ndarray
    functions: tuple[Detection, ...]

    @classmethod
    def of(cls, words: Sequence[Any], cvs: np.ndarray, freedoms: np.ndarray) -> Correction:
        """From the columns of ``CORRECTION_FIELDS``. An empty cell was not corrected."""
        names, codes = np.unique([str(each or "") for each in words], return_inverse=True)
        cvs, freedoms = (
            np.bincount(codes, np.nan_to_num(each)) / np.bincount(codes) for each in (cvs, freedoms)
        )
        figures = zip(names.tolist(), cvs.tolist(), np.maximum(freedoms, 1).tolist())
        return cls(codes, tuple(Detection(*each) for each in figures))

    def take(self, index: np.ndarray) -> Correction:
        return replace(self, codes=self.codes[index])

    @property
    def used(self) -> list[Detection]:
        return [
            self.functions[code] for code in np.unique(self.codes) if self.functions[code].words
        ]

    def parts(self, rows: np.ndarray, amounts: np.ndarray) -> np.ndarray:
        """What each function adds to the CV of the sum of these samples' ``amounts``."""
        amounts = np.abs(amounts) if amounts.any() else np.ones(len(rows))
        shares = np.bincount(self.codes[rows], amounts / amounts.sum(), len(self.functions))
        return shares * [each.cv for each in self.functions]

    def error(self, rows: np.ndarray, amounts: np.ndarray) -> tuple[float, float]:
        """That CV in all, and its degrees of freedom."""
        parts = self.parts(rows, amounts)
        return math.sqrt(parts @ parts), self.functions[int(parts.argmax())].freedom
