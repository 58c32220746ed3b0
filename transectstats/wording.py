"""Numbers and text as people read them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

_HONEST_COVERAGE, _LEAST_SKILL = 0.9, 0.05


def number(value: float, digits: int = 4) -> str:
    """A number to ``digits`` significant digits, with thousands separated and never rounded off."""
    if math.isnan(value):
        return "n/a"
    if value == 0:
        return "0"
    if not 1e-4 <= abs(value) < 1e12:
        return f"{value:.{digits}g}"
    decimals = max(digits - 1 - math.floor(math.log10(abs(value))), 0)
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def as_precise_as(value: float, error: float) -> str:
    """The value rounded at its standard error's second digit; more would be false precision."""
    return number(round(value, 1 - math.floor(math.log10(error))), 12) if error else number(value)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def distance_words(metres: float) -> str:
    return f"{number(metres, 3)} m" if metres < 1000 else f"{number(metres / 1000, 3)} km"


def area_words(square_metres: float) -> str:
    size, unit = next(
        x for x in ((1e6, "km²"), (1e4, "ha"), (1, "m²")) if max(square_metres, 1) >= x[0]
    )
    return f"{number(square_metres / size, 3)} {unit}"


def held_out_verdict(what: str, coverage: float, skill: float | None = None) -> str:
    """``skill`` is the share of the variance of held-out samples that the map explains."""
    honesty = "can be believed" if coverage >= _HONEST_COVERAGE else "are too small"
    verdict = (
        f"With {what} held out in turn, {coverage:.0%} of their values fall in the map's 95% "
        f"intervals, so its errors {honesty}."
    )
    if skill is None:
        return verdict
    if skill < _LEAST_SKILL:
        return f"{verdict} Away from the samples, it predicts little better than their mean."
    return f"{verdict} It explains {skill:.0%} of their variance."


def sample_count(value: float) -> str:
    """An effective number of samples: whole from ten up, where a decimal would be noise."""
    return number(value, 2)


def spreadsheet_text(text: str) -> str:
    """Text for a CSV cell, with an apostrophe before what a spreadsheet would run as a formula."""
    return f"'{text}" if text.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r")) else text


def free_names(wanted: Sequence[str], taken: Iterable[str], prefix: str) -> list[str]:
    """Users' text as the names of fields. Many formats ignore case, and keep some names.

    One that starts with no letter gets the ``prefix``: GDAL takes a row with a number in it for
    data and no header, and a spreadsheet would run a formula.
    """
    used, names = {each.casefold() for each in (*taken, "fid", "geom", "geometry")}, []
    for name in (each if each[:1].isalpha() else prefix + each for each in wanted):
        while name.casefold() in used:
            name += "_"
        used.add(name.casefold())
        names.append(name)
    return names


def percent(share: float | None) -> str:
    return "n/a" if share is None else f"{number(100 * share, 2)}%"


def signed_percent(share: float) -> str:
    return f"{'+' * bool(share > 0)}{percent(share)}"


def p_value_text(p: float) -> str:
    return "< 0.001" if p < 0.001 else number(p, 2)


def p_words(p: float) -> str:
    return f"p {'= ' * (p >= 0.001)}{p_value_text(p)}"


def change_words(value: float, lower: float, upper: float) -> str:
    """A relative change and its limits as a clause, such as ``fell by 38% (12% to 56%)``."""
    if lower > 0:
        return f"rose by {percent(value)} ({percent(lower)} to {percent(upper)})"
    if upper < 0:
        return f"fell by {percent(-value)} ({percent(-upper)} to {percent(-lower)})"
    value_, lower_, upper_ = map(signed_percent, (value, lower, upper))
    return f"showed no clear change: {value_} ({lower_} to {upper_})"


def headline(answer: str, subject: str, faults: Sequence[str]) -> str:
    """The answer, unless it failed its check: a number must not stand above its own denial."""
    if not faults:
        return answer
    return f"{subject} fails its check against the samples: do not use it. {faults[0]}"
