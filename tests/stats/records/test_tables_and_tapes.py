import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from transectstats import TransectaError
from transectstats.records import tables, tapes

ROWS = st.lists(
    st.tuples(st.integers(0, 3), st.integers(0, 2), st.sampled_from("abc"), st.integers(0, 50)),
    min_size=1,
)


@settings(deadline=None)
@given(ROWS)
def test_a_species_keeps_its_total_and_every_sample(rows):
    place, day, species, count = map(np.array, zip(*rows))
    wanted = tables.is_species(species.tolist(), species[0].upper())
    xy = np.column_stack([place, place + 1.0])
    found = tables.prepare_samples(xy, 1.0 * count, keys=[day.tolist()], wanted=wanted)
    expected = dict.fromkeys(zip(place, day), 0)
    for where, when, kind, number in rows:
        expected[where, when] += number * (kind == species[0])
    assert dict(zip(zip(place[found.rows], day[found.rows]), found.values)) == expected


def test_a_missing_value_is_no_zero():
    xy = np.repeat([[0, 1.0], [2, 3], [4, 5]], 2, axis=0)
    values, _ = tables.read_values(["4", "ND", "-1", "7", "2", "6"], "v", "nd, -1")
    wanted = np.array([1, 1, 1, 0, 0, 0], dtype=bool)
    found = tables.prepare_samples(xy, values, wanted=wanted)
    assert (found.values.tolist(), found.seq.tolist()) == ([4, 0], [1, 3])
    assert "1 sum(s) lack a row" in found.warnings[0]
    assert tables.prepare_samples(xy, values, "mean").values.tolist() == [4, 7, 4]


def test_an_unknown_species_is_refused_with_those_there_are():
    with pytest.raises(TransectaError, match=r"'cod'.*: ling, hake"):
        tables.is_species(["hake", "ling", "ling"], "ling, cod")


def test_the_header_is_found_under_a_title():
    assert tables.header_row([["Dive log", None, None], ["x", "y", "cover"], ["1", "2", "3"]]) == 1
    assert tables.header_row([["1", "2", "3"], ["4", "5", "6"]]) is None


def test_quadrats_from_a_bearing_on_the_first_row_alone():
    starts = np.array([[100, 200], [np.nan] * 2, [np.nan] * 2])
    found = tapes.tapes_from_bearings("aab", starts, np.array([30, np.nan, 90]))
    quadrats = tapes.place_quadrats(*found, np.array([0, 10, 5.0]), np.array([2, np.nan, 0]))
    root = np.sqrt(3)
    assert quadrats.xy[:2] == pytest.approx(np.array([[100 + root, 199], [105, 200 + 5 * root]]))
    assert quadrats.faults.tolist() == ["", "", "no known tape"]


@pytest.mark.parametrize(
    ("end", "stretch", "last", "disagrees"),
    [(31, False, 30, False), (18, False, 30, True), (18, True, 18, True), (750, False, 30, True)],
)
def test_the_tape_is_believed_over_its_ends(end, stretch, last, disagrees):
    found = tapes.tapes_from_ends("aaaa", np.zeros((4, 2)), np.tile([0.0, end], (4, 1)))
    quadrats = tapes.place_quadrats(*found, np.arange(0, 31.0, 10), stretch=stretch)
    assert quadrats.xy[-1] == pytest.approx([0, last])
    assert quadrats.checks[0].disagrees == disagrees == bool(quadrats.warnings)


def test_quadrats_follow_a_bent_line_and_a_wild_distance_is_not_placed():
    found = tapes.tapes_from_lines(["t1"] * 6, ["T1"], [np.array([[0, 0], [10, 0], [10, 20.0]])])
    quadrats = tapes.place_quadrats(*found, np.array([5, 15, 25, 30, 300, -2.0]), np.ones(6))
    assert quadrats.xy[:4].tolist() == [[5, -1], [11, 5], [11, 15], [11, 20]]
    assert quadrats.is_placed.tolist() == [True] * 4 + [False] * 2
