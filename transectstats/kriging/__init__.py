"""Prediction at points, on maps and over areas, and its validation."""

from .areas import AreaMeans, Stock, area_means
from .maps import krige_maps
from .predictor import Kriging, Prediction
from .validation import Score, Validation, cross_validate

__all__ = [
    "AreaMeans",
    "Kriging",
    "Prediction",
    "Score",
    "Stock",
    "Validation",
    "area_means",
    "cross_validate",
    "krige_maps",
]
