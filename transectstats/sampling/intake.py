"""Turns raw columns into a ``Survey``: the one place where input is checked and mended."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..choices import LARGEST_MAGNITUDE, MOST_POINTS
from ..correction import Correction
from ..errors import TransectaError
from ..grouping import Classes, group_codes
from ..io.numbers import parse_numbers
from ..progress import Progress, silent
from ..records.codes import without_codes
from ..records.factors import classes_of, factor_classes
from ..records.ordering import OrderKeys, label_codes, order_keys, order_warnings, sampling_sequence
from ..records.periods import groups_in
from ..records.traps import (
    long_table_warnings,
    sightings_warnings,
    spelling_warnings,
    stray_warnings,
)
from ..sites import Sites
from ..survey import Survey, indicators
from .nesting import nested


def require_size(count: int) -> None:
    """Refuse a survey past the limit, before it is read."""
    if count > MOST_POINTS:
        raise TransectaError(
            f"There are {count:,} points, over the limit of {MOST_POINTS:,}. Keep one in every "
            f"{-(-count // MOST_POINTS)}, or average them along the track."
        )


def make_survey(
    xy: Any,
    values: Any = None,
    order: Any = None,
    transect: Any = None,
    *,
    time_of_day: Any = None,
    covariates: Mapping[str, Any] | None = None,
    name: str = "value",
    progress: Progress = silent,
    effort: Any = None,
    factors: Mapping[str, Any] | None = None,
    site: Any = None,
    period: Any = None,
    correction: Correction | None = None,
) -> Survey:
    """Check raw columns and put them in sampling order.

    Parameters
    ----------
    xy : (n, d) coordinates in metres.
    values : numbers, or text that reads as numbers. None, NaN and ``NA`` are missing.
    order : numbers, dates, times or labels that give the sampling order.
    transect : each sample's transect label.
    time_of_day : times that complete an ``order`` of dates.
    covariates : further numeric columns by name.
    name : what ``values`` measures, for messages and reports.
    progress : called between the steps, which take seconds on a million rows of text.
    effort : the ground that each sample covers. The survey's values are then ``values / effort``.
    factors : columns of classes by name, as text or whole numbers.
    site : each sample's site, where several transects share one. Sites are then the replicates.
    period : each sample's year or group, where the columns hold several surveys.
    correction : the error of detection that each sample's value carries.

    Labels nest: ``T1`` at two sites, or in two blocks far apart, is two transects.
    Rows with something missing are dropped and counted in ``warnings``; the serial lag keeps
    their gap.
    """
    places = _coordinates(xy)
    numeric = {} if values is None else {name: parse_numbers(values, name)}
    extra = {key: parse_numbers(column, key) for key, column in (covariates or {}).items()}
    if order is None:
        order, time_of_day = time_of_day, None
    ground = None if effort is None else parse_numbers(effort, "effort")
    classes = {key: factor_classes(column, key) for key, column in (factors or {}).items()}
    sites = site if site is None or isinstance(site, Classes) else classes_of(site)
    periods = None if period is None else groups_in(period)
    given = [*numeric.values(), *extra.values(), ground, order, transect, time_of_day]
    given += [each.codes for each in (*classes.values(), sites, periods) if each]
    if any(column is not None and len(column) != len(places) for column in given):
        raise TransectaError(f"Every column needs one entry for each of the {len(places)} points.")
    progress(0.25)
    lines = None if transect is None else Classes(*label_codes(transect))
    progress(0.5)
    keys = None if order is None else order_keys(order, time_of_day)
    progress(0.75)

    warnings: list[str] = []
    checks = [("no position", np.isfinite(places).all(axis=1))]
    for key, column in (*numeric.items(), *extra.items()):
        checks.append((f"an empty or infinite {key!r}", np.isfinite(column)))
    checks += [(f"an empty {key!r}", each.codes >= 0) for key, each in classes.items()]
    for fault, level in (("no time or group", periods), ("no site", sites)):
        checks += [(fault, level.codes >= 0)] if level else []
    if ground is not None:
        ground, warnings = without_codes(ground, "effort")
        checks.append(("no effort above zero", np.isfinite(ground) & (np.nan_to_num(ground) > 0)))
    if keys is not None:
        checks.append(("no value in the order field", np.isfinite(keys.keys)))
    usable = _usable(checks, warnings)
    for key, column in (*numeric.items(), *extra.items()):
        cleaned, doubts = without_codes(np.where(usable, column, np.nan), key)
        usable = np.isfinite(cleaned)
        warnings += doubts
    _require_workable(places[usable].ravel(), "coordinates")
    if lines and "" in lines.labels and (lines.codes[usable] == lines.labels.index("")).any():
        warnings.append("Some samples have no transect. They are treated as one more transect.")

    lines = lines and nested(lines, places, sites, periods)
    codes = lines.codes if lines else None
    sequence, elapsed = _sequence(len(places), keys, codes, periods)
    ranks = np.flatnonzero(usable[sequence])
    rows = sequence[ranks]
    for key, column in (*numeric.items(), *extra.items()):
        _require_workable(column[rows], key)
    # A fault of the table's form shows as well in its largest survey as in them all.
    some = rows[max(periods.take(rows).members(), key=len)] if periods else rows
    if numeric:
        # One count for each site and year is no list of sightings.
        visits = group_codes(*(x.codes[rows] for x in (sites, periods) if x)) if sites else None
        if visits is None or visits.max() + 1 < len(rows):
            warnings += sightings_warnings(numeric[name][rows], name)
        warnings += long_table_warnings(places[some], keys and replace(keys, keys=keys.keys[some]))
    if ground is not None and numeric:
        _require_workable(ground[rows], "effort")
        numeric[name] = numeric[name] / np.where(usable, ground, 1.0)
        _require_workable(numeric[name][rows], f"{name} / effort")
    warnings += stray_warnings(places, rows) + spelling_warnings(sites.labels if sites else ())
    if keys is not None:
        warnings += order_warnings(places, some, keys.keys, codes)
    columns, levels = {key: column[rows] for key, column in extra.items()}, {}
    for key, each in classes.items():
        used = each.take(rows)
        levels[key] = used.labels
        columns.update(indicators(key, used.labels, used.codes))
    return Survey(
        Sites(
            places[rows],
            ranks,
            None if codes is None else codes[rows],
            None if elapsed is None else elapsed[rows],
        ),
        values=numeric[name][rows] if numeric else None,
        name=name,
        covariates=columns,
        ordered=order is not None or transect is not None,
        transect_labels=lines.labels if lines else (),
        rows=rows,
        warnings=tuple(warnings),
        effort=None if ground is None else ground[rows],
        levels=levels,
        site=sites and sites.take(rows),
        period=periods and periods.take(rows),
        correction=correction and correction.take(rows),
    )


def _usable(checks: list[tuple[str, np.ndarray]], warnings: list[str]) -> np.ndarray:
    """The rows that pass every check. Those that do not are counted in ``warnings``."""
    usable = np.ones(len(checks[0][1]), dtype=bool)
    for fault, sound in checks:
        if dropped := np.count_nonzero(usable & ~sound):
            warnings.append(
                f"{dropped:,} of {len(usable):,} samples have {fault} and were dropped."
            )
        usable &= sound
    if not usable.any():
        raise TransectaError(f"No sample is left. {' '.join(warnings)} Check the fields chosen.")
    return usable


def _sequence(
    count: int, order: OrderKeys | None, transect: np.ndarray | None, periods: Classes | None
) -> tuple[np.ndarray, np.ndarray | None]:
    """As ``sampling_sequence``, a period at a time, since the order may start again in each."""
    if periods is None:
        return sampling_sequence(count, order, transect)
    sequences, elapsed, is_timed = [], np.zeros(count), True
    for rows in filter(len, periods.members()):
        keys = order and replace(order, keys=order.keys[rows])
        own, times = sampling_sequence(
            len(rows), keys, None if transect is None else transect[rows]
        )
        sequences.append(rows[own])
        if times is not None:
            elapsed[rows] = times
        is_timed &= times is not None or not len(own)
    return np.concatenate(sequences), elapsed if is_timed else None


def _coordinates(xy: Any) -> np.ndarray:
    try:
        places = np.asarray(xy, dtype=float)
    except (TypeError, ValueError):
        raise TransectaError("The coordinates are not numbers. Give an (n, 2) array.") from None
    if places.ndim not in (1, 2) or not places.size:
        raise TransectaError(
            "There are no points. Check the layer, its filter and its selection. If QGIS could not "
            "read its coordinates, load it with no geometry and run 'Prepare samples' on it."
        )
    require_size(len(places))
    return places.reshape(len(places), -1)


def _require_workable(column: np.ndarray, name: str) -> None:
    extreme = column[np.abs(column).argmax()]
    if abs(extreme) > LARGEST_MAGNITUDE:
        raise TransectaError(
            f"{name!r} holds {extreme:g}, which is probably a code for no data. "
            "Empty those values, or rescale them."
        )
    if 0 < np.ptp(column) < 1 / LARGEST_MAGNITUDE:
        raise TransectaError(f"{name!r} varies by only {np.ptp(column):g}. Rescale it.")
