"""Turns raw columns into a ``Survey``: the one place where input is checked and mended."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..choices import LARGEST_MAGNITUDE
from ..errors import TransectaError
from ..io.numbers import parse_numbers
from ..progress import Progress, silent
from ..sites import Sites
from ..survey import Survey
from .codes import without_codes
from .factors import factor_codes, indicators, levels_in_use
from .ordering import OrderKeys, label_codes, order_keys, order_warnings, sampling_sequence
from .traps import long_table_warnings, sightings_warnings, stray_warnings

MOST_POINTS = 2_000_000
PERIOD = "time field"  # a covariate of this name numbers the visits to each place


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

    Rows with something missing are dropped and counted in ``warnings``; the serial lag keeps
    their gap.
    """
    places = _coordinates(xy)
    numeric = {} if values is None else {name: parse_numbers(values, name)}
    extra = {key: parse_numbers(column, key) for key, column in (covariates or {}).items()}
    if order is None:
        order, time_of_day = time_of_day, None
    ground = None if effort is None else parse_numbers(effort, "effort")
    classes = {key: factor_codes(column, key) for key, column in (factors or {}).items()}
    given = [*numeric.values(), *extra.values(), ground, order, transect, time_of_day]
    given += [column for column, _ in classes.values()]
    if any(column is not None and len(column) != len(places) for column in given):
        raise TransectaError(f"Every column needs one entry for each of the {len(places)} points.")
    progress(0.25)
    codes, labels = (None, ()) if transect is None else label_codes(transect)
    progress(0.5)
    keys = None if order is None else order_keys(order, time_of_day)
    progress(0.75)
    sequence, elapsed = sampling_sequence(len(places), keys, codes)

    usable = np.ones(len(places), dtype=bool)
    warnings: list[str] = []
    checks = [("no position", np.isfinite(places).all(axis=1))]
    for key, column in (*numeric.items(), *extra.items()):
        checks.append((f"an empty or infinite {key!r}", np.isfinite(column)))
    checks += [(f"an empty {key!r}", column >= 0) for key, (column, _) in classes.items()]
    if ground is not None:
        ground, warnings = without_codes(ground, "effort")
        checks.append(("no effort above zero", np.isfinite(ground) & (np.nan_to_num(ground) > 0)))
    if keys is not None:
        checks.append(("no value in the order field", np.isfinite(keys.keys)))
    for fault, sound in checks:
        dropped = np.count_nonzero(usable & ~sound)
        if dropped:
            warnings.append(
                f"{dropped:,} of {len(places):,} samples have {fault} and were dropped."
            )
        usable &= sound
    if not usable.any():
        raise TransectaError(f"No sample is left. {' '.join(warnings)} Check the fields chosen.")

    for key, column in (*numeric.items(), *extra.items()):
        if key != PERIOD:
            cleaned, doubts = without_codes(np.where(usable, column, np.nan), key)
            usable = np.isfinite(cleaned)
            warnings += doubts

    ranks = np.flatnonzero(usable[sequence])
    rows = sequence[ranks]
    for key, column in (*numeric.items(), *extra.items()):
        _require_workable(column[rows], key)
    if numeric:
        warnings += sightings_warnings(numeric[name][rows], name)
        visits = OrderKeys(extra[PERIOD], is_time=True) if PERIOD in extra else keys
        kept = None if visits is None else replace(visits, keys=visits.keys[rows])
        warnings += long_table_warnings(places[rows], kept)
    if ground is not None and numeric:
        _require_workable(ground[rows], "effort")
        numeric[name] = numeric[name] / np.where(usable, ground, 1.0)
        _require_workable(numeric[name][rows], f"{name} / effort")
    _require_workable(places[rows].ravel(), "coordinates")
    warnings += stray_warnings(places, rows)
    if keys is not None:
        warnings += order_warnings(places, rows, keys.keys, codes)
    if codes is not None and "" in labels and (codes[rows] == labels.index("")).any():
        warnings.append("Some samples have no transect. They are treated as one more transect.")
    columns, levels = {key: column[rows] for key, column in extra.items()}, {}
    for key, (column, names) in classes.items():
        column, levels[key] = levels_in_use(column[rows], names)
        columns.update(indicators(key, levels[key], column))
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
        transect_labels=labels,
        rows=rows,
        warnings=tuple(warnings),
        effort=None if ground is None else ground[rows],
        levels=levels,
    )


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
