"""The results for many species in sentences."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence

from ..estimation.comparison import Comparison
from ..estimation.comparison.results import asks_for_a_trend
from ..estimation.comparison.trend import Change
from ..estimation.figures import LEVEL
from ..notices import listing
from ..species import Species, View, adjusted, adjusted_views
from ..units import Unit
from ..wording import area_words, number
from .comparison_words import compared_labels, span_words

_TALLIES = {
    "increase": ("increased", "increased"),
    "decline": ("declined", "declined"),
    "higher": ("was higher", "were higher"),
    "lower": ("was lower", "were lower"),
    "stable": ("was stable", "were stable"),
    "uncertain": ("is uncertain", "are uncertain"),
}
_LASTING = (
    "A stock can rise or fall for some years by its usual swings. A change is called lasting only "
    "if it stands out from those."
)


def example_of(species: Sequence[Species]) -> Comparison | None:
    """The comparison that stands for the design of them all: that of the commonest species."""
    compared = [each for each in species if each.comparison]
    return max(compared, key=lambda each: each.finds).comparison if compared else None


def species_sentences(species: Sequence[Species], unit: Unit | None = None) -> list[str]:
    """The tally of verdicts, who they fell on, and who had too few finds."""
    example, every = example_of(species), adjusted_views(species)
    if example is None:
        said = [_range_of(species, unit or Unit())]
    else:
        said = _tally(species, every, "whole", _question(example))
        if example.arms:
            where = f"In their change at {example.arms[1]} against that at {example.arms[0]}"
            said += [" ".join(_tally(species, every, "against", where)), _levels(species, example)]
        said += [_LASTING] * any(views[0].period for views in every)
        said.append(
            "The verdicts allow for the number of species: of those that are called a change, one "
            "in twenty at most is expected to be chance. Uncertain does not mean stable."
        )
    named = {
        "Never seen": [x.name for x in species if not (x.finds or x.reason)],
        "Seen only once": [x.name for x in species if x.finds == 1],
        "Not analysed": [x.name for x in species if x.reason],
    }
    return [*filter(None, said)] + [
        f"{title}: {listing(names)}." for title, names in named.items() if names
    ]


def _range_of(species: Sequence[Species], unit: Unit) -> str:
    lasts = [(each.totals[-1], each.name) for each in species if each.totals]
    ranked = sorted((x.mean.value * (x.plots(unit) if unit.area else 1), name) for x, name in lasts)
    least, most = (f"{number(float(f'{x:.3g}'))} ({name})" for x, name in (ranked[0], ranked[-1]))
    area = lasts[0][0].area
    where = f"Over {area_words(area)}" if math.isfinite(area) else "At the sites"
    what = "totals" if unit.area else f"means {unit.words}".strip()
    return f"{where}, the {what} of {len(species):,} species run from {least} to {most}."


def _question(example: Comparison) -> str:
    first, last = compared_labels(example)
    if asks_for_a_trend(example):
        used = [each.label for each in example.results if each.is_used]
        return f"From {span_words(used)}"
    return f"From {first} to {last}" if example.is_timed else f"In {last} against {first}"


def _tally(
    species: Sequence[Species], every: Sequence[Sequence[View]], kind: str, opening: str
) -> list[str]:
    views = {x.name: v for x, own in zip(species, every) for v in own if v.kind == kind}
    named = {own: [x for x, v in views.items() if v.period_verdict == own] for own in _TALLIES}
    named = {own: names for own, names in named.items() if names}
    parts = [f"{len(names):,} {_TALLIES[own][len(names) > 1]}" for own, names in named.items()]
    tally = " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))
    said = f"{opening}, of {len(species):,} species, {tally}."
    lists = {_TALLIES[x][1].split()[-1].capitalize(): named[x] for x in named if x != "uncertain"}
    if any(view.period for view in views.values()):
        lasting = [name for name, view in views.items() if view.verdict in ("increase", "decline")]
        if lasting or {"increase", "decline"} & set(named):
            count = f"{len(lasting):,}" if lasting else "None"
            said += f" {count} of the changes can be called lasting."
        lists.update({"Lasting": lasting} if lasting else {})
    return [said, *(f"{title}: {listing(names, 20)}." for title, names in lists.items())]


def level_changes(species: Sequence[Species]) -> list[Change | None]:
    """Each one's mean at the impact against that at the control, with adjusted p-values."""
    levels = (each.comparison and each.comparison.level for each in species)
    return adjusted([each.change if each and each.ratio else None for each in levels])


def _levels(species: Sequence[Species], example: Comparison) -> str:
    if not (example.level and asks_for_a_trend(example)):
        return ""
    verdicts = [each and each.verdict for each in level_changes(species)]
    clauses = [
        f"{way} for {listing(names, 20)}"
        for verdict, way in (("increase", "higher"), ("decline", "lower"))
        if (names := [each.name for each, own in zip(species, verdicts) if own == verdict])
    ]
    found = "; and ".join(clauses) or "not clearly different for any species"
    levels = [x.comparison.level for x in species if x.comparison and x.comparison.level]
    alone = sum(each.is_clear for each in levels)
    said = f"Over all the surveys, the mean at {example.arms[1]} is {found}."
    return said + (
        f" Taken one at a time, {alone:,} would differ, where chance gives about "
        f"{number(len(levels) * (1 - LEVEL), 1)}. Each section has its own ratio."
    ) * (alone > sum(each in ("increase", "decline") for each in verdicts))


def shared_warnings(species: Sequence[Species]) -> list[str]:
    """Those of most species, which concern the survey. The rest stay with their species."""
    counts = Counter(warning for each in species for warning in dict.fromkeys(each.warnings))
    most = sum(not each.reason for each in species) / 2
    return [warning for warning, count in counts.items() if count > most]
