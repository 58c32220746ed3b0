"""Which fields of a layer are likely to hold the value, the order, the place and so on."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from qgis.core import QgsFeatureRequest, QgsVectorLayer
from qgis.PyQt.QtCore import QTime

from ..transectstats.choices import CORRECTION_FIELDS

PLOT_AREA = "transecta/plot_area"  # a layer's property

SPECIES = ("species", "sp", "spp", "taxon", "especie")

# The likeliest first. Station numbers restart on each transect, so they come last.
_ORDER = (
    *("seq", "sequence", "order", "orden", "ordre", "datetime", "timestamp", "time", "ping"),
    *("station", "estacion", "quadrat", "segment"),
)
_TRANSECT = ("transect", "transecto", "transekt", "line", "leg", "track", "radial", "strip")
_SITE, _STRATUM = ("site", "sitio", "route"), ("stratum", "strata", "strat", "estrato")
_TIME = (
    "yearmonth",
    "year",
    "yr",
    "surveyyear",
    "sampleyear",
    "season",
    "campaign",
    "date",
    "fecha",
)
_EFFORT = ("effort", "area", "sweptarea", "areaswept")
_BOOKKEEPING = (
    *("fid", "objectid", "id", "month", "day", "sample", "site", "stratum", "bearing", "along"),
    *("length", "seconds", "secs", "survey"),
)
_VALUES = "value|density|biomass|abundance|count|catch|nasc|cpue|yield|cover"
_SURROUNDINGS = re.compile("depth|elev|alti|temp|salin|speed|dist|freq|log")
_UNITS = {
    "per_square_nautical_mile": "nasc|nmi?2",
    "per_km2": "km(2|²)",
    "per_m2": "(?<![a-z])m(2|²)|perm2|sqm",
    "per_hectare": "(?<![a-z])ha(?![a-z])|hectare",
}
_AXES = (
    ("lon|long|lng|longitude|longitud", "lat|latitude|latitud"),
    ("x|east|easting", "y|north|northing"),
)
_FLAT_FILE = {
    "BAND_END_FIELD": "distend",
    "DISTANCE_FIELD": "distance distancem perpdist perpdistance perpendiculardistance distbegin",
    **{"SIZE_FIELD": "size groupsize clustersize", "TRANSECT_FIELD": "samplelabel"},
    **{"EFFORT_FIELD": "effort", "STRATUM_FIELD": "regionlabel", "AREA_FIELD": "area"},
}
_COORDINATE = "(decimal|gps|start|utm)?({})(m|dd|deg|pos|coord|start|utm|wgs84)?"
_FILLERS = re.compile(r"(id|no|nr|num|number|name|label|code|utc|gmt)?")
_CLOCK = re.compile(r"\d{1,2}:\d\d(:\d\d(\.\d+)?)?")
_MOST_ROWS = 30_000

Columns = Mapping[str, Sequence[Any]]


def first_rows(layer: QgsVectorLayer, most: int = _MOST_ROWS) -> dict[str, Sequence[Any]]:
    request = QgsFeatureRequest().setLimit(most).setFlags(QgsFeatureRequest.Flag.NoGeometry)
    rows = [feature.attributes() for feature in layer.getFeatures(request)]
    names = layer.fields().names()
    return dict(zip(names, zip(*rows))) if rows else dict.fromkeys(names, ())


def likely_fields(layer: QgsVectorLayer) -> dict[str, str]:
    """A field's name, or an empty string, for each of the survey's parameters; and the ``UNIT``."""
    columns = first_rows(layer)
    is_whole = layer.featureCount() <= _MOST_ROWS
    varying = [name for name, cells in columns.items() if _varies(cells) or not is_whole]
    value, (order, time_of_day) = _likely_value(columns), _likely_order(columns, varying)
    # An amount for each unit of ground has had its effort taken out already.
    effort = named(varying, _EFFORT) if re.search("count|catch", value.lower()) else ""
    if {"det_cv", "count", "area_km2"} <= set(columns):  # segments, corrected for detection
        value, effort = "count", "area_km2"
    site = named(varying, _SITE)
    is_shared = site and len(set(map(str, columns[site]))) <= len(columns[site]) / 2
    unit = (name for name, words in _UNITS.items() if re.search(words, (effort or value).lower()))
    return {
        "FIELD": value,
        "UNIT": next(unit, "unknown"),
        "EFFORT_FIELD": effort,
        "TIME_FIELD": _likely_time(columns, varying),
        "ORDER_FIELD": order,
        "TIME_OF_DAY_FIELD": time_of_day,
        "TRANSECT_FIELD": "transect" if "det_cv" in columns else named(varying, _TRANSECT),
        "SITE_FIELD": site if is_shared else "",
    }


def likely_species(layer: QgsVectorLayer) -> list[str]:
    """The columns of a wide table that may each hold a species, were it never seen."""
    columns = first_rows(layer)
    return count_fields(list(columns))[:-1] or [
        name
        for name, cells in columns.items()
        if _is_measured(name, cells)
        and not any(_SURROUNDINGS.match(word) for word in _words(name).split())
        and min(as_numbers(cells), default=0) >= 0
    ]


def flat_file_fields(names: Sequence[str]) -> dict[str, str]:
    """The fields of distance sampling that have their usual names, by their parameters."""
    by_letters = {_letters(name): name for name in reversed(names)}
    found = {
        parameter: next((by_letters[word] for word in words.split() if word in by_letters), "")
        for parameter, words in _FLAT_FILE.items()
    }
    if _letters(found["DISTANCE_FIELD"]) != "distbegin":
        found["BAND_END_FIELD"] = ""
    if not (found["TRANSECT_FIELD"] and found["EFFORT_FIELD"]):
        found.update(TRANSECT_FIELD="", EFFORT_FIELD="", STRATUM_FIELD="", AREA_FIELD="")
    return {parameter: name for parameter, name in found.items() if name}


def likely_stratum(area: QgsVectorLayer) -> str:
    return named(area.fields().names(), _STRATUM)


def _is_measured(name: str, cells: Sequence[Any]) -> bool:
    known = (*_ORDER, *_TRANSECT, *_TIME, *_EFFORT, *_BOOKKEEPING)
    axes = "|".join(words for pair in _AXES for words in pair)
    is_place = re.fullmatch(_COORDINATE.format(axes), _letters(name)) or is_longitude(name)
    filled = sum(str(cell).strip().lower() not in ("", "na", "null") for cell in cells)
    is_numeric = 2 * len(as_numbers(cells)) >= (filled or len(cells))
    return is_numeric and not (named([name], known) or is_place)


def _likely_value(columns: Columns) -> str:
    ranked: list[tuple[Any, ...]] = []
    for name, cells in columns.items():
        if not (_is_measured(name, cells) and _varies(cells)):
            continue
        numbers = as_numbers(cells)
        rises = sum(second >= first for first, second in zip(numbers, numbers[1:]))
        word = re.search(_VALUES, name.lower())
        ranked.append(
            (
                _VALUES.index(word[0]) if word else len(_VALUES),
                not any(re.search(words, name.lower()) for words in _UNITS.values()),
                bool(_SURROUNDINGS.search(name.lower())),
                rises > 0.98 * max(len(numbers) - 1, 1),  # a counter or a code
                min(numbers, default=0) != 0,
                len(ranked),
                name,
            )
        )
    return min(ranked)[-1] if ranked else ""


def _likely_order(columns: Columns, varying: Sequence[str]) -> tuple[str, str]:
    """A time of day orders nothing without its date."""
    order = named(varying, _ORDER)
    cell = next(iter(columns.get(order, ())), "")
    if not (isinstance(cell, QTime) or _CLOCK.fullmatch(str(cell).strip())):
        return order, ""
    date = named(list(columns), ("date", "fecha", "datum"))
    return (date, order) if date else ("", "")


def _likely_time(columns: Columns, varying: Sequence[str]) -> str:
    """Dates tell surveys apart only if they fall in several years."""
    name = named(varying, _TIME)
    if _letters(name) not in ("date", "fecha"):
        return name
    years = {year for cell in columns[name] for year in re.findall(r"(?:19|20)\d\d", str(cell))[:1]}
    return name if len(years) > 1 else ""


def as_numbers(cells: Sequence[Any]) -> list[float]:
    """A file that is dragged in has only text fields."""
    numbers = []
    for cell in cells:
        with suppress(TypeError, ValueError):
            numbers.append(float(cell.replace(",", ".") if isinstance(cell, str) else cell))
    return numbers


def _varies(cells: Sequence[Any]) -> bool:
    """An empty layer may yet be filled."""
    return not cells or any(cell != cells[0] for cell in cells)


def likely_coordinates(names: Sequence[str]) -> tuple[str, str]:
    """The fields of x and y, or two empty strings."""
    letters = list(map(_letters, names))
    for axes in _AXES:
        x, y = (
            next((n for n, plain in zip(names, letters) if re.fullmatch(axis, plain)), "")
            for axis in (_COORDINATE.format(words) for words in axes)
        )
        if x and y:
            return x, y
    return "", ""


def is_longitude(name: str) -> bool:
    is_word = re.search(rf"(?<![a-z])({_AXES[0][0]})(?![a-z])|longitude", _words(name))
    return bool(is_word or re.fullmatch(_COORDINATE.format(_AXES[0][0]), _letters(name)))


def named(names: Sequence[str], words: Sequence[str]) -> str:
    """The first name that is one of the words, alone or as in ``Transect_ID``."""
    for word in words:
        for name in names:
            letters = _letters(name)
            if letters.startswith(word) and _FILLERS.fullmatch(letters[len(word) :]):
                return name
    return ""


def _words(name: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_]+", " ", name).lower()


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())


def count_fields(names: Sequence[str]) -> list[str]:
    """Of a layer from ``segments``: the count of each species, and last that of them all."""
    if not {"along", "area", "count"} <= set(names):
        return []
    between = names[names.index("area") + 1 : names.index("count") + 1]
    others = ("value", "seen", "area_km2", *CORRECTION_FIELDS)
    return [name for name in between if name not in others]
