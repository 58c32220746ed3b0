"""Reads columns of classes, such as the vessel, the diver or the substrate."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..errors import TransectaError
from ..io.numbers import is_missing
from .ordering import label_codes

MOST_LEVELS = 60


def level_term(name: str, label: str) -> str:
    return f"{name} = {label}"


def indicators(name: str, levels: Sequence[str], codes: np.ndarray) -> dict[str, np.ndarray]:
    """A column of 0 and 1 for each class, by its term; NaN where the code is."""
    return {
        level_term(name, label): np.where(np.isnan(codes), np.nan, codes == code)
        for code, label in enumerate(levels)
    }


def factor_codes(column: Any, name: str) -> tuple[np.ndarray, tuple[str, ...]]:
    """A code for each cell, or -1 where it is empty, and the labels in natural order."""
    codes, labels = label_codes([None if is_missing(cell) else cell for cell in column])
    if len(labels) > MOST_LEVELS:
        raise TransectaError(
            f"The factor {name!r} has {len(labels):,} different values, and the limit is "
            f"{MOST_LEVELS}. Group them into fewer classes, or give a measurement as a covariate."
        )
    return np.where(np.array(labels)[codes] == "", -1, codes), labels


def levels_in_use(codes: np.ndarray, labels: Sequence[str]) -> tuple[np.ndarray, tuple[str, ...]]:
    """The codes and labels again, without the classes that no sample has."""
    used, renumbered = np.unique(codes, return_inverse=True)
    return renumbered, tuple(labels[code] for code in used)


def codes_among(column: Any, levels: Sequence[str]) -> tuple[np.ndarray, list[str]]:
    """Each cell's place among the levels, or NaN; and the labels that are not among them."""
    codes, labels = label_codes([None if is_missing(cell) else cell for cell in column])
    places = {label: place for place, label in enumerate(levels)}
    unknown = [label for label in labels if label and label not in places]
    return np.array([places.get(label, np.nan) for label in labels], dtype=float)[codes], unknown
