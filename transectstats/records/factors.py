"""Reads columns of classes, such as the vessel, the diver or the substrate."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..errors import TransectaError
from ..grouping import Classes
from ..io.numbers import is_missing
from .ordering import label_codes

MOST_LEVELS = 60


def classes_of(column: Any) -> Classes:
    """The labels are in natural order."""
    codes, labels = label_codes([None if is_missing(cell) else cell for cell in column])
    return Classes(np.where(np.array(labels)[codes] == "", -1, codes), labels)


def factor_classes(column: Any, name: str) -> Classes:
    classes = classes_of(column)
    if len(classes.labels) > MOST_LEVELS:
        raise TransectaError(
            f"The factor {name!r} has {len(classes.labels):,} different values, and the limit is "
            f"{MOST_LEVELS}. Group them into fewer classes, or give a measurement as a covariate."
        )
    return classes


def codes_among(column: Any, levels: Sequence[str]) -> tuple[np.ndarray, list[str]]:
    """Each cell's place among the levels, or NaN; and the labels that are not among them."""
    codes, labels = label_codes([None if is_missing(cell) else cell for cell in column])
    places = {label: place for place, label in enumerate(levels)}
    unknown = [label for label in labels if label and label not in places]
    return np.array([places.get(label, np.nan) for label in labels], dtype=float)[codes], unknown
