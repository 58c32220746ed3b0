"""Statistics for surveys whose samples are correlated in space and in sampling order.

Names load on first use, so that QGIS can list the algorithms without numpy or scipy.
"""

from importlib import import_module
from typing import Any

_HOMES = {
    "Cancelled": "errors",
    "TransectaError": "errors",
    "Covariance": "covariance",
    "Model": "model",
    "load_model": "io.modelfile",
    "save_model": "io.modelfile",
    "make_survey": "sampling.intake",
    "FitOptions": "fitting",
    "fit": "fitting",
    "Kriging": "kriging",
    "area_means": "kriging",
    "cross_validate": "kriging",
    "TotalOptions": "estimation",
    "area_totals": "estimation",
    "MapOptions": "estimation",
    "map_survey": "estimation",
    "EssOptions": "ess",
    "effective_sample_size": "ess",
    "correlation_test": "association",
    "Sites": "sites",
    "Survey": "survey",
    "Transform": "transform",
    "Trend": "trend",
}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return __all__
