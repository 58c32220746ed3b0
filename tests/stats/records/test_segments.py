"""Tracks, their transects, and what is added up along them."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from shapely.geometry import LineString, Point
from support.tracks import GAP, LENGTH, LINES, PORT, to_and_fro, walked

from transectstats import TransectaError
from transectstats.records import marks
from transectstats.records.moments import Moments
from transectstats.records.ordering import OrderKeys
from transectstats.records.segments import cut_segments
from transectstats.records.sightings import match_records, tally_records
from transectstats.records.tracks import track_from_lines, track_from_points

NOWHERE = np.full((1, 2), np.nan)


def timed(seconds):
    return Moments(OrderKeys(np.asarray(seconds, dtype=float), is_time=True))


def line_lengths(track):
    is_on = track.transect >= 0
    return np.bincount(track.transect[is_on], track.lengths[is_on])


@pytest.mark.parametrize("turned", [0, 0.6])
@pytest.mark.parametrize(
    ("step", "jitter", "error"), [(5, 0, 0.01), (2, 0.5, 0.03), (0.5, 1.5, 0.04)]
)
def test_crossings_and_the_way_from_port_are_left_out(step, jitter, error, turned):
    turn = np.array([[np.cos(turned), np.sin(turned)], [-np.sin(turned), np.cos(turned)]])
    track = track_from_points(walked([PORT, *to_and_fro(), PORT], step, jitter) @ turn)
    assert line_lengths(track) == pytest.approx([LENGTH] * LINES, rel=error + step / LENGTH)


@pytest.mark.parametrize("opening", [20, 100, 250])
def test_every_leg_of_a_zigzag_is_a_transect(opening):
    track = track_from_points(walked([(opening * k, 300 * (k % 2)) for k in range(11)], 1))
    assert line_lengths(track) == pytest.approx([np.hypot(opening, 300)] * 10, rel=0.01)


def test_one_wavering_line_stays_whole():
    x = np.arange(0, 2000.0, 5)
    track = track_from_points(np.column_stack([x, 15 * np.sin(x / 90)]))
    assert (len(track.labels), track.transit) == (1, 0)


def test_a_gap_adds_no_effort_and_does_not_split_the_transect():
    xy = walked(to_and_fro(), 5)
    xy[20:40] = np.nan
    track = track_from_points(xy)
    assert line_lengths(track) == pytest.approx([LENGTH - 105] + [LENGTH] * (LINES - 1))
    assert "20 of" in track.warnings[0]
    assert not (
        (cut_segments(track, 20).xy[:, 1] == 0) & (abs(cut_segments(track, 20).xy[:, 0] - 147) < 50)
    ).any()


def test_two_vessels_on_one_clock_in_shuffled_rows():
    one = walked(to_and_fro(), 5)
    xy, seconds = np.vstack([one, np.add(one, (5000, 0))]), np.tile(np.arange(len(one)), 2)
    rows = np.random.default_rng(0).permutation(len(xy))
    track = track_from_points(xy[rows], timed(seconds[rows]))
    assert line_lengths(track) == pytest.approx([LENGTH] * 2 * LINES)


def test_a_line_that_runs_to_and_fro_is_a_track_and_bent_lines_are_transects():
    assert (
        line_lengths(track_from_lines([np.array(to_and_fro())], [0])).tolist() == [LENGTH] * LINES
    )
    bent = [np.add([(0, 0), (30, 40), (60, 0)], (0, 90.0 * k)) for k in range(3)]
    assert line_lengths(track_from_lines(bent, range(3))).tolist() == [100] * 3


def test_effort_runs_between_marks_and_an_unclosed_start_is_left_out():
    x = np.array([0, 10, 900, 1000, 1100, 1500, 2000, 2600.0])
    events = ["BEGCOUNT", "GULL", "ENDCOUNT", "GULL", "BEGCOUNT", "BEGCOUNT", "TERN", "ENDCOUNT"]
    xy = np.column_stack([x, 0 * x])
    track = track_from_points(xy, marks=marks.find_marks(events, "species"))
    assert line_lengths(track).tolist() == [900, 1100]
    assert "1 start(s) of effort have no end" in track.warnings[0]
    place = match_records(track, xy, None, 20, are_track_rows=True).place
    assert cut_segments(track, 500).holding(place)[[1, 3, 6]].tolist() == [0, -1, 2]


@pytest.mark.parametrize("words", [("ON", "OFF"), (1, 0), ("yes", "no")])
def test_a_state_on_every_row(words):
    xy = walked([(0, 0), (1000, 0)], 10)
    state = [words[int(300 < x < 600)] for x in xy[:, 0]]
    assert track_from_points(xy, marks=marks.read_marks(state, "obs")).effort == 700


def test_a_logged_value_is_averaged_by_distance_not_by_row():
    x = np.sort(np.append(np.arange(0, 201.0), [50.0] * 500))
    track = track_from_points(np.column_stack([x, 0 * x]))
    assert cut_segments(track, 100).averaged(x[track.rows]) == pytest.approx([50, 150])


def test_time_decides_between_two_passes_and_place_between_two_days():
    there = walked([(0, 0), (1000, 0)], 10)
    passes = track_from_points(
        np.vstack([there, there[::-1]]), timed(range(202)), [1] * 101 + [2] * 101
    )
    place = match_records(passes, np.array([[205.0, 0]] * 2), np.array([20.5, 180.5]), 20).place
    assert cut_segments(passes, 500).holding(place).tolist() == [0, 3]
    days = track_from_points(np.vstack([there, np.add(there, (0, 9000))]), timed([*range(101)] * 2))
    xy = np.vstack([[205, 9000], NOWHERE])
    place = match_records(days, xy, np.array([20.5, 20.5]), 20).place
    assert days.at(place) == pytest.approx(xy, nan_ok=True)


def test_a_wrong_clock_gives_way_to_places():
    xy = walked(to_and_fro(), 1)
    track = track_from_points(xy, timed(range(len(xy))))
    rows = np.arange(50, 2000, 100)
    assert match_records(track, xy[rows], 1.0 * rows, 20).warnings == ()
    late = match_records(track, xy[rows], rows + 700.0, 20)
    assert "clocks differ" in late.warnings[0]
    assert track.at(late.place)[:3] == pytest.approx(xy[rows[:3]])


def test_sightings_from_a_transit_or_far_from_the_line_are_off_effort():
    track = track_from_points(walked(to_and_fro(gap=4 * GAP), 5))
    seen = np.array([[150, 30], [150, 100], [300, 45], [150, -900.0]])
    place = match_records(track, seen, None, 60).place
    assert cut_segments(track, 100).holding(place).tolist() == [1, -1, -1, -1]


def test_a_track_that_stands_still_is_refused():
    with pytest.raises(TransectaError, match="no length"):
        track_from_points(np.ones((9, 2)))


CORNERS = st.lists(st.tuples(*[st.integers(0, 400)] * 2), min_size=2, max_size=7)


@settings(deadline=None, max_examples=120)
@given(st.lists(CORNERS, min_size=1, max_size=4), st.floats(3, 900), st.integers(0, 99))
def test_lines_conserve_effort_and_counts(corners, length, seed):
    lines = [LineString(each) for each in corners]
    assume(all(line.length for line in lines))
    rng, rows = np.random.default_rng(seed), range(len(lines))
    track = track_from_lines([np.array(each, dtype=float) for each in corners], rows, rows)
    segments = cut_segments(track, length)
    assert np.bincount(segments.transect, segments.lengths) == pytest.approx(
        [n.length for n in lines]
    )
    for code, line in enumerate(lines):
        own = segments.transect == code
        assert np.ptp(segments.lengths[own]) < 1e-6
        assert abs(own.sum() - line.length / length) <= 0.5 + 1e-9 or own.sum() == 1
        middles = [line.interpolate(along).coords[0] for along in segments.along[own]]
        assert segments.xy[own] == pytest.approx(np.array(middles), abs=1e-6)
    seen, counts = rng.uniform(-50, 450, (30, 2)), rng.integers(1, 99, 30)
    segment = segments.holding(match_records(track, seen, None, 40).place)
    is_near = [min(line.distance(Point(xy)) for line in lines) <= 40 for xy in seen]
    assert segments.sums(segment, counts).sum() == counts[is_near].sum()
    tally = tally_records(segment, counts)
    assert (tally.on_effort, tally.off_effort) == (
        counts[is_near].sum(),
        counts.sum() - tally.on_effort,
    )


@settings(deadline=None, max_examples=60)
@given(CORNERS, st.floats(3, 500), st.booleans(), st.integers(0, 99))
def test_points_conserve_effort_counts_and_the_logged_integral(corners, length, keep, seed):
    assume(LineString(corners).length > 50)
    rng, xy = np.random.default_rng(seed), walked(corners, 3)
    track = track_from_points(xy, timed(range(len(xy))), keep_transits=keep)
    segments, values = cut_segments(track, length), rng.exponential(size=len(xy))
    assert segments.lengths.sum() + track.transit == pytest.approx(LineString(xy).length)
    assert not (keep and track.transit)
    is_on = track.transect >= 0
    integral = ((values[1:] + values[:-1]) / 2 * track.lengths)[is_on].sum()
    assert segments.averaged(values) @ segments.lengths == pytest.approx(integral, rel=1e-5)
    times, counts = rng.uniform(-9, len(xy) + 9, 50), rng.integers(1, 99, 50)
    segment = segments.holding(match_records(track, NOWHERE.repeat(50, 0), times, 20).place)
    is_seen = [0 <= time < len(is_on) and is_on[int(time)] for time in times]
    assert segments.sums(segment, counts).sum() == counts[is_seen].sum()
