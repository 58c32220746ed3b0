"""Species, and their sites, as the rows of tables."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from ..estimation.comparison import Comparison
from ..estimation.comparison.results import contrast_in, main_change
from ..estimation.comparison.site_table import SiteRow
from ..findings import Total
from ..species import Species, View, adjusted_views
from ..units import Unit
from ..wording import free_names

_TREND = ("trend", "trend_low", "trend_high")
SPECIES_COLUMNS = {
    **dict.fromkeys(("species", "period", "stratum"), str),
    "units": int,
    **dict.fromkeys(("mean", "mean_lower", "mean_upper", "cv", "total", "lower", "upper"), float),
    **dict.fromkeys(("index", "ind_lower", "ind_upper", *_TREND), float),
    **dict.fromkeys(("ratio", "rat_lower", "rat_upper", "p_value", "p_adjusted"), float),
    **dict.fromkeys(("verdict", "in_period", "note"), str),
}


def species_rows(species: Sequence[Species], unit: Unit | None = None) -> Iterator[list[Any]]:
    """A row for each species, place and period. The figures of change repeat in each period."""
    for each, views in zip(species, adjusted_views(species)):
        rows = [row for view in views for row in _view_rows(each, view, unit)]
        for totals in each.strata if len(each.strata) > 1 else ():
            rows += [{"stratum": x.name, **_of_total(x, unit)} for x in totals]
        for row in rows:
            cells = {"species": each.name, **row}
            yield [cells.get(name) for name in SPECIES_COLUMNS]


def rarity(species: Species) -> str:
    """Why a species has few figures or none."""
    if species.reason or species.finds > 1:
        return species.reason
    return "It was seen only once." if species.finds else "It was never seen."


def _view_rows(species: Species, view: View, unit: Unit | None) -> list[dict[str, Any]]:
    common: dict[str, Any] = {"stratum": view.label, "note": view.reason or rarity(species) or None}
    totals = species.totals if view.kind == "whole" else ()
    by_period = {each.period: _of_total(each, unit) for each in totals}
    if (result := view.comparison) is None:
        return [{**common, **each} for each in by_period.values()] or [common]
    contrast, change, trend = contrast_in(result), main_change(result), result.trend
    common.update(_named(_TREND, trend), verdict=view.verdict, in_period=view.period_verdict)
    common.update(_named(("ratio", "rat_lower", "rat_upper"), contrast and contrast.ratio))
    common.update(p_value=change and change.p_value, p_adjusted=view.change and view.change.p_value)
    rows = _of_groups(result, with_means=view.kind != "against" and not totals)
    return [
        {**common, **rows.get(label, {}), **by_period.get(label, {})} for label in by_period or rows
    ]


def _of_groups(result: Comparison, with_means: bool) -> dict[str, dict[str, Any]]:
    rows: dict[str, dict[str, Any]] = {}
    has_index = any(each.contrast and each.contrast.ratio for each in result.results)
    for place, each in enumerate(result.results):
        ratio = each.contrast and each.contrast.ratio
        row = {"period": each.label, **_named(("index", "ind_lower", "ind_upper"), ratio)}
        if place == result.reference and has_index:
            row["index"] = 1.0
        if with_means:
            row.update(_named(("mean", "mean_lower", "mean_upper"), each.mean))
            row.update(mean=each.value, units=each.units, cv=each.mean and each.mean.cv)
        rows[each.label] = row
    return rows


def _of_total(total: Total, unit: Unit | None) -> dict[str, Any]:
    whole = total.mean.times(total.plots(unit)) if unit and unit.area else None
    return {
        **{"period": total.period, "units": total.units, "cv": total.mean.cv},
        **_named(("mean", "mean_lower", "mean_upper"), total.mean),
        **_named(("total", "lower", "upper"), whole),
        **({"note": f"Do not use it. {total.faults[0]}"} if total.faults else {}),
    }


def _named(names: Sequence[str], figure: Any) -> dict[str, Any]:
    return dict(zip(names, (figure.value, figure.lower, figure.upper))) if figure else {}


def site_columns(labels: Sequence[str]) -> dict[str, type]:
    """Ours, and then one for each period, under its own label where that is free."""
    columns = {"species": str, "site": str, "visits": int, "latest": float}
    columns.update({**dict.fromkeys((*_TREND, "p_value"), float), "verdict": str})
    return {**columns, **dict.fromkeys(free_names(labels, columns, "in_"), float)}


def site_cells(species: str, site: SiteRow, labels: Sequence[str]) -> list[Any]:
    values, trend = site.values, site.trend
    figures = (trend.value, trend.lower, trend.upper, trend.p_value) if trend else (None,) * 4
    latest, verdict = list(values.values())[-1], trend.verdict if trend else None
    return [species, site.name, len(values), latest, *figures, verdict, *map(values.get, labels)]
