"""Turns raw columns into a ``Survey``: the one place where input is checked and mended."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from .errors import TransectaError
from .io.numbers import parse_numbers
from .ordering import label_codes, order_keys, sampling_sequence
from .sites import Sites
from .survey import Survey

MOST_POINTS = 2_000_000
_NO_DATA_CODES = (-99, -999, -9999, -99999, -32768, -999.25, 9999, 99999, 999999)
# Squares of larger numbers overflow.
_LARGEST_MAGNITUDE = 1e100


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

    Rows with something missing are dropped and counted in ``warnings``; the serial lag keeps
    their gap.
    """
    places = _coordinates(xy)
    numeric = {} if values is None else {name: parse_numbers(values, name)}
    extra = {key: parse_numbers(column, key) for key, column in (covariates or {}).items()}
    if order is None:
        order, time_of_day = time_of_day, None
    given = [*numeric.values(), *extra.values(), order, transect, time_of_day]
    if any(column is not None and len(column) != len(places) for column in given):
        raise TransectaError(f"Every column needs one entry for each of the {len(places)} points.")
    codes, labels = (None, ()) if transect is None else label_codes(transect)
    keys = None if order is None else order_keys(order, time_of_day)
    sequence, elapsed = sampling_sequence(len(places), keys, codes)

    usable = np.ones(len(places), dtype=bool)
    warnings = []
    checks = [("no position", np.isfinite(places).all(axis=1))]
    for key, column in (*numeric.items(), *extra.items()):
        checks.append((f"an empty or infinite {key!r}", np.isfinite(column)))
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

    ranks = np.flatnonzero(usable[sequence])
    rows = sequence[ranks]
    for key, column in (*numeric.items(), *extra.items()):
        warnings += _check_magnitudes(column[rows], key)
    _check_magnitudes(places[rows].ravel(), "coordinates")
    if codes is not None and "" in labels and (codes[rows] == labels.index("")).any():
        warnings.append("Some samples have no transect. They are treated as one more transect.")
    return Survey(
        Sites(
            places[rows],
            ranks,
            None if codes is None else codes[rows],
            None if elapsed is None else elapsed[rows],
        ),
        values=numeric[name][rows] if numeric else None,
        name=name,
        covariates={key: column[rows] for key, column in extra.items()},
        ordered=order is not None or transect is not None,
        transect_labels=labels,
        rows=rows,
        warnings=tuple(warnings),
    )


def _coordinates(xy: Any) -> np.ndarray:
    try:
        places = np.asarray(xy, dtype=float)
    except (TypeError, ValueError):
        raise TransectaError("The coordinates are not numbers. Give an (n, 2) array.") from None
    if places.ndim not in (1, 2) or not places.size:
        raise TransectaError("There are no points. Check the layer, its filter and its selection.")
    require_size(len(places))
    return places.reshape(len(places), -1)


def _check_magnitudes(column: np.ndarray, name: str) -> list[str]:
    """Refuse numbers too large to work with, and warn of likely no-data codes."""
    extreme = column[np.abs(column).argmax()]
    if abs(extreme) > _LARGEST_MAGNITUDE:
        raise TransectaError(
            f"{name!r} holds {extreme:g}, which is probably a code for no data. "
            "Empty those values, or rescale them."
        )
    warnings = []
    for code in {column.min(), column.max()}:
        is_code = column == code
        if (code in _NO_DATA_CODES or abs(code) > 1e30) and not is_code.all():
            others = column[~is_code]
            # A code stands apart; a true value has neighbours.
            if np.abs(others - code).min() > 0.25 * np.ptp(others):
                warnings.append(
                    f"{name!r} holds {code:g} in {is_code.sum():,} sample(s), which looks like a "
                    "code for no data. It was used as a value: if it is a code, empty those cells."
                )
    return warnings
