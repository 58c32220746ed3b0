"""What the name of a survey says about its time: 2019, Nov 2020, Winter 2030, 2000/01, before."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ..errors import TransectaError
from .numbers import parse_numbers
from .packed_times import SECONDS_A_DAY, packed_moments
from .times import MONTHS, looks_like_time, time_readings

DAYS_A_YEAR = 365.25
_YEAR = r"(?:1[89]|2[01])\d\d"
_WINTER = re.compile(rf"({_YEAR}) ?[-/_\u2013] ?(?:\d\d)?(\d\d)(?!\d)")
_A_YEAR = re.compile(rf"(?<!\d){_YEAR}(?!\d)")
# English, Spanish, French and German, without accents.
_MONTHS = (
    "january enero janvier januar ene janv",
    "february febrero fevrier februar fev fevr",
    "march marzo mars marz mrz",
    "april abril avril abr avr",
    "mayo mai",
    "june junio juin juni",
    "july julio juillet juli juil",
    "august agosto aout ago",
    "september septiembre septembre sept",
    "october octubre octobre oktober okt",
    "november noviembre novembre",
    "december diciembre decembre dezember dic dez",
)
_SEASONS = (
    "winter invierno hiver",
    "spring primavera printemps fruhling fruhjahr",
    "summer verano ete sommer",
    "autumn fall otono automne herbst",
)
_PHASES = (
    "before pre baseline antes avant vorher",
    "during durante pendant wahrend",
    "after post despues apres nachher",
)
_MONTH_OF = {word: k for k, words in enumerate(_MONTHS) for word in (MONTHS[k], *words.split())}
_MONTH_OF.update({spelling.format(k + 1): k for k in range(12) for spelling in ("{}", "{:02}")})
_MONTH_OF.update({f"q{quarter + 1}": 3 * quarter for quarter in range(4)})
_SEASON_OF = {word: k for k, words in enumerate(_SEASONS) for word in words.split()}
_PHASE_OF = {word: k for k, words in enumerate(_PHASES) for word in words.split()}
_COUNTED = re.compile(r"(year|yr|ano|annee|jahr|month|week|day|survey|visit|round|season|period)")


@dataclass(frozen=True, eq=False)
class Reading:
    """A time for each label, in a ``unit``.

    The unit is ``year``, ``month`` or ``day`` of the calendar, or a ``number``. Of an ``order``,
    only the order is known. So it is of ``names``, which may as well be places or treatments.
    """

    times: np.ndarray
    unit: str

    @property
    def years(self) -> np.ndarray | None:
        """When each began, as a year with decimals."""
        if self.unit == "day":
            return 1970 + self.times / DAYS_A_YEAR
        return {"year": self.times, "month": self.times / 12}.get(self.unit)


def period_readings(labels: Sequence[str], latitude: float | None = None) -> list[Reading]:
    """Every plausible reading of the labels as times, the likeliest first. There may be none.

    The ``latitude`` tells whether spring comes before autumn in a year.
    """
    plain = [_plain(label) for label in labels]
    return (
        _winters(plain)
        or _parts_of_years(plain, latitude)
        or _dates(plain)
        or _numbers(plain)
        or _years_in_names(plain)
        or _phases(plain)
        or _cycle(plain, _MONTH_OF, 12)
        or _cycle(plain, _SEASON_OF, 4)
        or _numbered(plain)
    )


def _plain(label: str) -> str:
    letters = unicodedata.normalize("NFKD", label.casefold())
    return "".join(each for each in letters if not unicodedata.combining(each))


def _winters(labels: Sequence[str]) -> list[Reading]:
    """2000/01 and 2001/02 are seasons that span the new year, and not January and February."""
    spans = [_WINTER.fullmatch(label) for label in labels]
    years = [int(each[1]) for each in spans if each and _is_next_year(each)]
    return [Reading(np.array(years, dtype=float), "year")] * (len(years) == len(labels))


def _is_next_year(span: re.Match[str]) -> bool:
    return (int(span[1]) + 1) % 100 == int(span[2])


def _parts_of_years(labels: Sequence[str], latitude: float | None) -> list[Reading]:
    parts = [each for each in map(_year_and_part, labels) if each]
    if len(parts) < len(labels):
        return []
    years, words, spans = (np.array(each) for each in zip(*parts))
    if all(word in _MONTH_OF for word in words) and not spans.any():
        return [Reading(12.0 * years + [_MONTH_OF[word] for word in words], "month")]
    if not all(word in _SEASON_OF for word in words):
        return []
    readings = []
    for shift in (0, 2) if latitude is None else (2 * (latitude < 0),):
        season = (np.array([_SEASON_OF[word] for word in words]) + shift) % 4
        # The season that holds the new year is named after the year that it ends in, or begins in.
        for is_late in (spans, True):
            readings.append(Reading(12.0 * (years + (season == 0) * is_late) + 3 * season, "month"))
    return readings


def _year_and_part(label: str) -> tuple[int, str, bool] | None:
    """The year, the rest of the label, and whether two years are named."""
    if packed := re.fullmatch(rf"({_YEAR})(\d\d)", label):
        return int(packed[1]), packed[2], False
    if re.fullmatch(rf"{_YEAR}[.,]\d+", label):  # a year with decimals
        return None
    span = _WINTER.search(label)
    is_span = bool(span and _is_next_year(span) and span[0] != label)
    year = span if is_span else _A_YEAR.search(label)
    if year:
        rest = label[: year.start()] + label[year.end() :]
        return int(year[0][:4]), rest.strip(" -/_.,"), is_span
    if short := re.fullmatch(r"([a-z]+) ?[-'] ?(\d\d)", label):  # Nov-20, as spreadsheets write it
        return _full_year(short[2]), short[1], False
    return None


def _dates(labels: Sequence[str]) -> list[Reading]:
    if not all(re.fullmatch(r"\d{5,6}", label) for label in labels):
        return [Reading(seconds / SECONDS_A_DAY, "day") for seconds in time_readings(labels)]
    # NMEA's ddmmyy, which may have lost its leading zero, and may as well be yymmdd.
    parts = [re.findall("..", label.zfill(6)) for label in labels]
    return _dates(["/".join(each) for each in parts]) + _dates(
        ["-".join([str(_full_year(year)), *rest]) for year, *rest in parts]
    )


def _full_year(digits: str) -> int:
    return 1969 + (int(digits) - 69) % 100


def _numbers(labels: Sequence[str]) -> list[Reading]:
    with suppress(TransectaError):
        numbers = parse_numbers(labels, "time")
        if (seconds := packed_moments(numbers)) is not None:
            return [Reading(seconds / SECONDS_A_DAY, "day")]
        if np.isfinite(numbers).all():
            return [Reading(numbers, "year" if 1800 < np.median(numbers) < 2200 else "number")]
    return []


def _years_in_names(labels: Sequence[str]) -> list[Reading]:
    """Such as ``Cruise 2019``, where no two share a year."""
    named = (label for label in labels if not looks_like_time(label))
    years = [found[0] for found in map(_A_YEAR.findall, named) if len(found) == 1]
    return [Reading(np.array(years, dtype=float), "year")] * (len(set(years)) == len(labels))


def _phases(labels: Sequence[str]) -> list[Reading]:
    """Such as ``pre-fire``, ``after 1`` and ``after 2``."""
    keys = []
    for label in labels:
        words = re.findall(r"[a-z]+", label)
        phases = [_PHASE_OF[word] for word in words if word in _PHASE_OF]
        if len(phases) != 1:
            return []
        keys.append((phases[0], *map(int, re.findall(r"\d+", label))))
    if len(set(keys)) < len(keys):
        return []
    return [Reading(np.array([sorted(keys).index(key) for key in keys], dtype=float), "order")]


def _cycle(labels: Sequence[str], places: dict[str, int], length: int) -> list[Reading]:
    """Months or seasons with no year, where the longest break is that over the new year."""
    if not all(label in places for label in labels):
        return []
    times = np.array([places[label] for label in labels], dtype=float)
    gaps = np.diff(np.unique(times), append=times.min() + length)
    # Twelve months follow the calendar, but four seasons have no usual first one.
    is_clear = gaps[-1] > gaps[:-1].max(initial=0) or len(gaps) == 12
    return [Reading(times, "order")] * bool(is_clear)


def _numbered(labels: Sequence[str]) -> list[Reading]:
    """The same words with a number, as in ``Visit 2`` or ``T2``."""
    parts = [each.groups() for x in labels if (each := re.fullmatch(r"(\D*)(\d{1,9})(\D*)", x))]
    if len(parts) < len(labels) or len({(before, after) for before, _, after in parts}) > 1:
        return []
    is_counted = _COUNTED.fullmatch(parts[0][0].strip(" -_.#"))
    numbers = np.array([number for _, number, _ in parts], dtype=float)
    return [Reading(numbers, "number" if is_counted else "names")]
