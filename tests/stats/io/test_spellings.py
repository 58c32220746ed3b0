"""Degrees, thousands, packed clocks and ragged rows."""

from datetime import datetime, timedelta

import numpy as np
import pytest

from transectstats import TransectaError
from transectstats.io.csvfile import read_table
from transectstats.io.degrees import parse_coordinates
from transectstats.io.numbers import parse_numbers
from transectstats.records.moments import read_moments
from transectstats.records.ordering import order_keys

MOMENTS = [datetime(2031, 5, 31, 18) + timedelta(minutes=7 * k) for k in range(120)]


def written(pattern, kind=str):
    return [kind(moment.strftime(pattern)) for moment in MOMENTS]


@pytest.mark.parametrize(
    ("x", "y"),
    [
        ("00115.300W", "4812.300N"),
        ("115.3W", "4812.3,N"),
        ("0011518W", "481218N"),
        ("1°15.3'W", "48°12.3'N"),
        ("W1 15.3", "N 48 12.3"),
        ("1° 15' 18\" W", "48°12\u203218\u2033N"),
        ("1d15m18sW", "48d12m18s"),
        ("-1 15,3", "48:12:18"),
        ("1-15.3w", "48°12'.3 n"),
        ("1.255°W", "48,205"),
        (-1.255, "48.205N"),
    ],
)
def test_degrees_in_their_usual_spellings(x, y):
    xy, _ = parse_coordinates(([x, "NA"], [y, ""]), ("x", "y"), in_degrees=True)
    assert xy[0] == pytest.approx([-1.255, 48.205], abs=1e-12)
    assert np.isnan(xy[1]).all()


def test_south_and_less_than_a_degree():
    xy, _ = parse_coordinates((["-0 30"], ["0°45'0\"S"]), ("x", "y"), in_degrees=True)
    assert xy.tolist() == [[-0.5, -0.75]]


def test_packed_numbers_are_read_with_a_warning():
    columns = [-115.3, -115.6, -159.9], [4812.3, 4812.6, 4812.9]
    xy, (warning,) = parse_coordinates(columns, ("x", "y"), in_degrees=True)
    assert xy[0] == pytest.approx([-1.255, 48.205])
    assert "minus sign" in warning


@pytest.mark.parametrize(
    ("x", "cause"),
    [("48°12'N", "Exchange"), ("1°75'W", "cannot be"), ("1 15 O", "cannot be"), ("-1E", "cannot")],
)
def test_doubtful_degrees_are_refused(x, cause):
    with pytest.raises(TransectaError, match=cause):
        parse_coordinates(([x], ["48"]), ("x", "y"), in_degrees=True)


@pytest.mark.parametrize(
    "texts",
    [
        ["1,040.59", "1,250", "12.5"],
        ["1.040,59", "1.250", "12,5"],
        ["1 040,59", "1\u202f250", "12,5"],
        ["1'040.59", "1'250", "12.500"],
    ],
)
def test_thousands_are_read_where_nothing_is_in_doubt(texts):
    assert parse_numbers(texts, "v").tolist() == [1040.59, 1250, 12.5]


@pytest.mark.parametrize("texts", [["1,040.59", "12,5", "1,250"], ["1 040", "1,250"], ["1,04.5"]])
def test_thousands_in_doubt_are_refused(texts):
    with pytest.raises(TransectaError):
        parse_numbers(texts, "v")


@pytest.mark.parametrize(
    "columns",
    [
        [written("%Y%m%d%H%M%S", int)],
        [written("%Y%m%d%H%M", float)],
        [written("%Y%m%dT%H%M%SZ")],
        [written("%Y%m%d", int), written("%H:%M:%S")],
        [written("%Y-%m-%d"), written("%H%M", int)],
        [written("%Y%m%d"), written("%H%M%S")],
        [written("%j", int), [moment.hour + moment.minute / 60 for moment in MOMENTS]],
    ],
)
def test_packed_clocks_give_the_true_intervals(columns):
    keys = order_keys(*columns)
    assert keys.is_time
    assert np.diff(keys.keys) == pytest.approx(420)


def test_a_clock_alone_is_told_from_station_numbers():
    assert np.diff(order_keys(written("%H%M", int)[:50]).keys) == pytest.approx(420)
    stations = [100 * line + station for line in (1, 2, 3, 4) for station in range(1, 11)]
    assert order_keys(stations).keys.tolist() == stations
    assert not order_keys([20310001, 20310002]).is_time


def test_dates_and_times_are_found_by_their_names():
    parts = {"Year": written("%Y", int), "Month": written("%m"), "Day": written("%d", int)}
    seconds = [3600 * moment.hour + 60 * moment.minute for moment in MOMENTS]
    for columns in (
        {**parts, "secs": seconds},
        {"Date_M": written("%Y%m%d"), "Time_M": written("%H:%M:%S")},
        {"year": parts["Year"], "time": written("%d/%m/%Y %H:%M")},
    ):
        assert np.diff(read_moments(columns).seconds) == pytest.approx(420)
    assert read_moments(parts).seconds is None


def test_rows_may_leave_off_a_column_that_most_leave_empty(tmp_path):
    path = tmp_path / "log.dat"
    path.write_text("x\ty\tv\tnote\n1\t2\t3\n4\t5\t6\tfence\n7\t8\t9\n")
    assert read_table(path, ["v", "note"]).columns == {"v": list("369"), "note": ["", "fence", ""]}
    path.write_text("x\ty\tv\tnote\n1\t2\t3\n4\t6\n7\t8\t9\n")
    with pytest.raises(TransectaError, match="Line 3 has 2"):
        read_table(path, ["x", "y"])
