"""Totals and maps to publish, and their check against the samples."""

from .figures import Figure
from .results import AreaTotal, AreaTotals
from .survey_map import MapOptions, Mapped, SurveyMap, map_survey
from .totals import TotalOptions, area_totals

__all__ = [
    "AreaTotal",
    "AreaTotals",
    "Figure",
    "MapOptions",
    "Mapped",
    "SurveyMap",
    "TotalOptions",
    "area_totals",
    "map_survey",
]
