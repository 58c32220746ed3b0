from datetime import date, datetime, time

import numpy as np
import pytest

from transectstats import TransectaError, make_survey


def line(count):
    return np.column_stack([10.0 * np.arange(count), np.zeros(count)])


def ordered(order, transect=None, **more):
    return make_survey(line(len(order)), order=order, transect=transect, **more)


@pytest.mark.parametrize(
    "order",
    [
        [-3, 2, 10],
        ["2", "9,5", "10"],
        ["T2", "t3", "T10"],
        ["1-2-9", "1-2-10", "1-10-1"],
        ["2001/1", "2001/2", "2001/10"],
        ["9:05", "09:30:10.5", "10:00"],
        ["12:30 AM", "11:59 am", "1:00 PM"],
        ["2018-05-04", "2018-05-04T09:00:00", "2018-05-04 19:20:00.250"],
        ["2018-05-04T12:00+02:00", "2018-05-04T10:30Z", "2018-05-04 08:00-0300"],
        ["2016.01.03", "2016.1.10", "2016.02.01"],
        ["30/04/2018 23:00:00", "04/05/2018 19:20:00", "01/06/2018 00:00:00"],
        ["4/30/2018", "5/4/2018", "6/1/2018"],
        ["31.12.99", "01.01.00", "15.01.00"],
        ["30-Apr-18", "4-May-18", "1-Jun-18"],
        ["April 30, 2018", "Fri May 4 2018", "Jun 1, 2018 9:00 am"],
        [date(2017, 12, 31), date(2018, 1, 2), date(2018, 2, 1)],
        [datetime(2018, 1, 1, 9), datetime(2018, 1, 1, 10), datetime(2018, 1, 2)],
        [time(9), time(9, 0, 1), time(10)],
        np.array(["2018-01-01", "2018-01-02", "2019-01-01"], dtype="datetime64[ns]"),
    ],
    ids=lambda order: str(order[1]),
)
def test_the_natural_order(order):
    assert ordered([order[2], order[0], order[1]]).rows.tolist() == [1, 2, 0]
    assert ordered(order[::-1]).rows.tolist() == [2, 1, 0]


@pytest.mark.parametrize(
    ("order", "cause"),
    [
        (["04/05/2018", "05/04/2018"], "whether the day, the month or the year comes first"),
        (["18/05/31", "18/06/01"], "whether the day, the month or the year comes first"),
        (["25/03/2018", "03/26/2018"], "not all written alike"),
        (["25/03/2018", "31/02/2018"], "'31/02/2018' is not one"),
        (["2018-05-04 10:00", "late morning"], "'late morning' is not one"),
        (["2018-05-04 10:00", "11:00"], "not all written alike"),
        (["May 2018", "June 2018"], "'May 2018' is not one"),
    ],
)
def test_dates_that_do_not_settle_the_order_are_refused(order, cause):
    with pytest.raises(TransectaError, match=cause):
        ordered(order)


def test_doubtful_dates_give_an_order_but_no_elapsed_time():
    survey = ordered(["05/05/2018", "04/05/2018"])
    assert survey.rows.tolist() == [1, 0]
    assert survey.sites.elapsed is None
    same_day = ordered(["04/05/2018 10:00", "04/05/2018 10:01"])
    assert same_day.sites.elapsed.tolist() == [0, 60]


def test_date_and_time_in_two_columns_run_past_midnight():
    survey = ordered(["2016.01.04", "2016.01.03"], time_of_day=["00:00:10", "23:59:50"])
    assert survey.rows.tolist() == [1, 0]
    assert survey.sites.elapsed.tolist() == [0, 20]


def test_ties_keep_the_order_of_the_rows():
    assert ordered([2, 1, 2, 1, 1]).rows.tolist() == [1, 3, 4, 0, 2]


@pytest.mark.parametrize("stations", [[1, 2, 3], [0.0, 9.5, 21.0], ["0:00", "0:30", "1:00"]])
@pytest.mark.parametrize("seed", range(4))
def test_stations_that_restart_go_by_transect_however_the_rows_lie(stations, seed):
    shuffle = np.random.default_rng(seed).permutation(9)
    transects = np.repeat(["T1", "T2", "T10"], 3)
    survey = ordered(np.tile(stations, 3)[shuffle], transects[shuffle])
    assert shuffle[survey.rows].tolist() == list(range(9))
    assert survey.transect_labels == ("T1", "T2", "T10")


def test_a_running_number_outranks_the_labels_even_where_a_transect_is_resumed():
    assert ordered(range(6), list("BBAABB")).rows.tolist() == list(range(6))


def test_with_transects_alone_each_is_taken_whole_from_its_first_row():
    survey = make_survey(line(4), transect=list("BABA"))
    assert survey.rows.tolist() == [0, 2, 1, 3]


def test_a_clock_that_slips_is_followed_with_a_warning():
    clock = 3.0 * np.arange(200)
    clock[100:] -= 5
    survey = ordered(clock)
    assert (np.diff(survey.sites.elapsed) >= 0).all()
    (warning,) = survey.warnings
    assert "steps backwards 1 time(s)" in warning
    assert "row 101" in warning
    assert "moved 2 of 200" in warning


def test_stations_that_restart_with_no_transect_column_draw_a_warning():
    assert "choose a transect field" in ordered(np.tile(np.arange(20), 5)).warnings[0]


@pytest.mark.parametrize(
    "rows",
    [np.arange(200)[::-1], np.r_[:50, 51, 50, 52:200], np.random.default_rng(0).permutation(200)],
)
def test_rows_that_are_merely_unsorted_draw_none(rows):
    assert make_survey(line(200)[rows], order=rows).warnings == ()
