"""p-values that allow for the number of tests."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's, which hold the chance of any false finding."""
    order = np.argsort(p_values)
    adjusted = np.maximum.accumulate(np.sort(p_values) * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1.0)[np.argsort(order)].tolist()


def false_discovery(p_values: Sequence[float]) -> list[float]:
    """Benjamini and Hochberg's, which hold the expected share of false ones among the findings."""
    order = np.argsort(p_values)
    scaled = np.sort(p_values) * len(order) / np.arange(1, len(order) + 1)
    return np.minimum.accumulate(scaled[::-1])[::-1][np.argsort(order)].tolist()
