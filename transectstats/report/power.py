"""The report of a power study."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ..choices import REVISITS
from ..estimation.comparison import PowerStudy
from ..estimation.comparison.power import EFFORTS, with_fuller_sites
from ..wording import number, percent, signed_percent
from .page import BLUE, GREEN, GREY, ORANGE, Report

if TYPE_CHECKING:
    from matplotlib.figure import Figure

EFFORT_COLUMNS = {
    "effort": float,
    "transects": int,
    **dict.fromkeys(("cv", "power", "detectable", "power_new", "power_rev", "power_sub"), float),
}
_SWINGS = {
    "none": (
        "The true mean is taken to change smoothly. If it swings from year to year, as most stocks "
        "do, give that swing: it lowers the power, and no effort removes it."
    ),
    "pilot": "The true mean swings by {} from year to year, as it did about the pilot's trend.",
    "typed": "The true mean is taken to swing by {} from year to year.",
}


def effort_rows(study: PowerStudy) -> list[tuple[object, ...]]:
    return [
        (
            *(effort, study.units_at(effort), study.precision.cv / math.sqrt(effort)),
            *(study.power(effort), study.detectable(effort)),
            *(study.on(lines).power(effort) for lines in REVISITS),
            power_within(study, effort),
        )
        for effort in EFFORTS
    ]


def power_within(study: PowerStudy, effort: float) -> float | None:
    """With that multiple of the transects at each site, if that is one or more of them."""
    fuller, within = with_fuller_sites(study, effort), study.precision.within
    return fuller.power() if fuller and within and within.count * effort >= 1 else None


def revisit_sentences(study: PowerStudy) -> list[str]:
    """For fixed sites: the CV as it stands, and what more sites or more transects would do."""
    given, fuller = study.precision, power_within(study, 2.0)
    if not (given.are_sites and given.units):
        return []
    more = f"With {2 * given.units:,} sites the chance is {_chance(study.power(2.0))}."
    if given.within and fuller is not None:
        count, noun = given.within.count, given.within.noun
        more += f" With {2 * count:,} {noun} at each site in place of {count:,}, it is "
        more += f"{_chance(fuller)}."
    else:
        more += (
            " The pilot has one value for each site, so it cannot show what more transects at "
            "each would add. For that, give a row for each transect."
        )
    return [f"The last survey's {given.units:,} sites gave a CV of {percent(given.last_cv)}.", more]


def power_sentences(study: PowerStudy) -> list[str]:
    """The answer; the smallest change; what it takes; and the swing that was allowed for."""
    given, smallest, effort = study.precision, study.detectable(), study.effort_needed()
    wanted = f"a power of {percent(study.target)}"
    is_average = given.last_cv is not None and percent(given.last_cv) != percent(given.cv)
    each_with = "whose CV has averaged" if is_average else "each with a CV of"
    answer = (
        f"With {study.years} yearly surveys on {study.lines} {_noun(study)}, {each_with} "
        f"{percent(given.cv)}, the chance of detecting {_change(study.change)} is "
        f"{_chance(study.power())}."
    )
    least = f"No change of that sign reaches {wanted}."
    if smallest is not None:
        least = f"The smallest that reaches {wanted} is {_change(smallest)}."
    needs = f"No effort gives {wanted} in that time, as the swing between years hides the change."
    if effort is not None:
        noun = "sites" if given.are_sites else "transects or stations"
        units = f" ({study.units_at(effort):,} {noun})" if given.units else ""
        needs = f"For {_change(study.change)} it takes {number(effort, 2)} times the effort{units}."
    years = study.years_needed()
    if years and years > study.years:
        needs += f" If the change goes on at that rate, the present effort takes {years} surveys."
    swing = _SWINGS[given.swing_source].format(percent(given.year_cv))
    return [answer, least, needs, *revisit_sentences(study), swing]


def _noun(study: PowerStudy) -> str:
    return "sites" if study.precision.are_sites else "lines"


def power_report(study: PowerStudy, warnings: Iterable[str] = ()) -> str:
    answer, *more = power_sentences(study)
    report = Report("Power to detect a change", answer, warnings)
    report.paragraph(" ".join(more))
    caption = f"The chance of detecting {_change(study.change)} with {study.years} yearly surveys."
    report.figure(partial(_draw, study), caption)
    header = ["Effort (times)", _noun(study).capitalize(), "CV", "Power, new", "Power, revisited"]
    rows = []
    for effort in EFFORTS:
        both = [study.on(lines) for lines in REVISITS]
        smallest = (each.detectable(effort) for each in both)
        rows.append(
            [
                *(effort, study.units_at(effort), percent(study.precision.cv / math.sqrt(effort))),
                *(_chance(each.power(effort)) for each in both),
                *("none" if each is None else signed_percent(each) for each in smallest),
            ]
        )
    header += ["Detectable, new", "Detectable, revisited"]
    shown = [k for k in range(len(header)) if k != 1 or study.precision.units]
    report.table([header[k] for k in shown], ([row[k] for k in shown] for row in rows))
    report.heading("Method")
    report.paragraph(
        "The test is that of 'Compare years, sites or treatments', two-sided at 5%: between two "
        "surveys, or of the trend through three or more. The CV falls with the square root of the "
        "effort, which is cautious for lines that are already close together. "
        + " ".join(study.precision.notes)
    )
    return report.html()


def _change(share: float) -> str:
    return f"a {'rise' if share > 0 else 'fall'} of {percent(abs(share))}"


def _chance(share: float) -> str:
    return "over 99%" if share > 0.99 else f"{share:.0%}"


def _draw(study: PowerStudy, figure: Figure) -> None:
    axes, efforts = figure.subplots(), np.geomspace(EFFORTS[0], EFFORTS[-1], 24)
    for lines, colour in zip(REVISITS, (BLUE, ORANGE)):
        powers = [100 * study.on(lines).power(effort) for effort in efforts]
        axes.plot(efforts, powers, color=colour, label=f"{lines.capitalize()} {_noun(study)}")
    if within := study.precision.within:
        powers = np.array([power_within(study, effort) for effort in efforts], dtype=float)
        axes.plot(
            efforts, 100 * powers, "--", color=GREEN, label=f"More {within.noun} at each site"
        )
    axes.axhline(100 * study.target, color=GREY, linestyle=":", label="Power wanted")
    axes.plot(1, 100 * study.power(), "o", color="black", label="The present effort")
    axes.set(xlabel="Effort, as a multiple of one survey's", ylabel="Power (%)", ylim=(0, 102))
    axes.legend(frameon=False, fontsize="small")
