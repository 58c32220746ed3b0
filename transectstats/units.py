"""The ground that a value refers to, as users name it."""

from __future__ import annotations

from dataclasses import dataclass

from .choices import require_choice
from .errors import TransectaError
from .wording import number

_NAMED = {
    "per_m2": (1.0, "per m²"),
    "per_hectare": (1e4, "per hectare"),
    "per_km2": (1e6, "per km²"),
    "per_square_nautical_mile": (1852.0**2, "per square nautical mile"),
}
UNITS = ("unknown", *_NAMED, "per_plot")


@dataclass(frozen=True)
class Unit:
    """``area`` is in square metres. With none, values have a mean and no total."""

    area: float | None = None
    words: str = ""

    @classmethod
    def named(cls, name: str, plot_area: float | None = None) -> Unit:
        """One of ``UNITS``. A plot's area by itself means ``per_plot``."""
        require_choice("unit", name, UNITS)
        if name in _NAMED:
            return cls(*_NAMED[name])
        if name == "unknown" and plot_area is None:
            return cls()
        if not plot_area or plot_area < 0:
            raise TransectaError("Values for each plot need the plot's area. Give it, in m².")
        # Segments give their areas as plots of 1 m² and 1 km².
        words = next((words for area, words in _NAMED.values() if area == plot_area), "")
        return cls(plot_area, words * (name == "unknown") or f"per plot of {number(plot_area)} m²")

    def of(self, name: str) -> str:
        """Such as ``density per m²``."""
        return f"{name} {self.words}".strip()
