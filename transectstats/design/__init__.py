"""Plans transects, and scores any design, before a sample is taken.

Names load on first use, since a single transect and the scores need no shapely.
"""

from importlib import import_module
from typing import Any

_MODULES = {
    "campaign": ("Campaign",),
    "effort": ("Effort", "Pace"),
    "from_pilot": ("Template", "template_of"),
    "hexagons": ("HexagonalSample", "hexagonal_sample"),
    "layout": ("Layout", "Transect"),
    "outlook": ("Outlook",),
    "plan": ("Plan", "plan_transect"),
    "region": ("Region", "Stratum"),
    "rules": ("Rules",),
    "scores": ("Scores", "score_design"),
}

__all__ = sorted(name for names in _MODULES.values() for name in names)


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f".{module}", __name__), name)
    raise AttributeError(f"The design package has no {name!r}.")
