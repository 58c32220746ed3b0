"""Spatio-temporal hurdle models for surveys with many zeros (Paradinas et al., 2017)."""

from .changes import change_between, trend_of
from .compare import HurdleComparison, compare_hurdles
from .data import HurdleData, make_hurdle_data
from .fit import HurdleFit, fit_hurdle
from .maps import HurdleMaps, map_hurdle
from .model import HurdleModel, load_hurdle_model, save_hurdle_model
from .predict import HurdlePrediction, HurdlePredictor
from .spec import HurdlePriors, HurdleSpec

__all__ = [
    "HurdleComparison",
    "HurdleData",
    "HurdleFit",
    "HurdleMaps",
    "HurdleModel",
    "HurdlePrediction",
    "HurdlePredictor",
    "HurdlePriors",
    "HurdleSpec",
    "change_between",
    "compare_hurdles",
    "fit_hurdle",
    "load_hurdle_model",
    "make_hurdle_data",
    "map_hurdle",
    "save_hurdle_model",
    "trend_of",
]
