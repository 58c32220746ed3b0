"""One reading of time: the order and the spacing of surveys, from their names."""

import numpy as np
import pytest

from transectstats import TransectaError
from transectstats.records.periods import Timeline, as_surveys, groups_in


def in_order(labels, **options):
    return list(Timeline.read(sorted(labels), **options).labels)


@pytest.mark.parametrize(
    "labels",
    [
        ["before", "during", "after"],
        ["Pre-fire", "Post-fire 1", "Post-fire 2"],
        ["antes", "después"],
        ["Nov 2030", "Feb 2031", "Apr 2032"],
        ["November 2030", "2031 February", "déc. 2031"],
        ["Nov-99", "Feb-00", "Apr-00"],
        ["Q4 2019", "Q1 2020"],
        ["11/2019", "2/2020"],
        ["05/06/2030", "04/06/2031", "03/06/2032"],
        ["25/12/2030", "02/01/2031"],
        ["150633", "100634", "10735"],
        ["Winter 2030", "Summer 2031", "Autumn 2032"],
        ["1998/99", "1999/00", "2000/01"],
        ["Zephyr 2018", "Aurora 2019"],
        ["May", "June", "August"],
        ["spring", "summer", "autumn"],
        ["Visit 2", "Visit 10"],
    ],
)
def test_labels_come_in_the_order_of_time(labels):
    assert in_order(labels) == labels


@pytest.mark.parametrize(
    ("labels", "steps", "step"),
    [
        (["2000/01", "2001/02", "2004/05"], [0, 1, 4], "one year"),
        (["2001/1", "2001/2", "2002/1"], [0, 1, 12], "one month"),
        (["Nov 2020", "Nov 2021", "Nov 2023"], [0, 1, 3], "one year"),
        ([2003, 2005, 2009], [0, 1, 3], "2 years"),
    ],
)
def test_steps_follow_the_calendar(labels, steps, step):
    timeline = Timeline.read(labels)
    assert (timeline.steps.tolist(), timeline.step_words) == (steps, step)


def test_the_hemisphere_orders_the_seasons_of_one_year():
    north = ["Spring 2030", "Autumn 2030", "Spring 2031"]
    assert in_order(north, latitude=54) == north
    assert in_order(north, latitude=-33) == ["Autumn 2030", "Spring 2030", "Spring 2031"]
    assert in_order(["Spring 2030", "Winter 2030/31"], latitude=54)[0] == "Spring 2030"


@pytest.mark.parametrize(
    ("labels", "latitude"),
    [
        (["05/06/2020", "06/05/2020"], None),
        (["10203", "30201"], None),
        (["Spring 2030", "Autumn 2030"], None),
        (["Winter 2030", "Summer 2030"], 54),
        (["Nov", "Feb"], None),
        (["wet", "dry"], None),
    ],
)
def test_a_doubt_is_asked_about_and_either_answer_is_taken(labels, latitude):
    with pytest.raises(TransectaError, match="PERIOD_ORDER"):
        Timeline.read(labels, latitude=latitude)
    for order in (labels, labels[::-1]):
        assert in_order(labels, order=order, latitude=latitude) == order


def test_two_dates_in_order_settle_the_others():
    dates = ["01/02/2020", "02/01/2020", "03/04/2020", "04/03/2020"]
    assert in_order(dates, order=dates[:2]) == dates
    with pytest.raises(TransectaError, match="names '2019', which is not in the time field"):
        Timeline.read(dates, ["2019"])


@pytest.mark.parametrize("labels", [["plain", "treated"], ["T1", "T2"], ["autumn", "spring"]])
def test_places_and_treatments_are_no_times(labels):
    assert not isinstance(groups_in(labels), Timeline)


def test_one_broken_date_is_named():
    with pytest.raises(TransectaError, match="'31/02/2021' is not a date"):
        groups_in(["15/06/2020", "31/02/2021", "15/06/2022"])


@pytest.mark.parametrize(
    ("date", "sides"),
    [
        ("2011", [-1, 1, 1]),
        ("2010.5", [-1, 1, 1]),
        ("2011-01-01", [-1, 1, 1]),
        ("2011-06-15", [-1, 0, 1]),
        ("Jan 2012", [-1, -1, 1]),
    ],
)
def test_a_date_parts_the_years(date, sides):
    assert Timeline.read([2010, 2011, 2012]).sides_of(date).tolist() == sides


def test_dates_whose_day_is_in_doubt_still_have_their_year():
    dates = [f"0{day}/0{7 - day}/{year}" for year in (2020, 2021) for day in (1, 2, 3)]
    places = np.tile([[0, 0], [500, 0], [0, 500]], (2, 1))
    assert as_surveys(dates, places) == [2020] * 3 + [2021] * 3
