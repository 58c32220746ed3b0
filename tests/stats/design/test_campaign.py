"""Several transects in an area: each option does what it says."""

from dataclasses import replace
from itertools import combinations, permutations, product

import numpy as np
import pytest
from shapely.affinity import affine_transform
from shapely.geometry import LineString, Point, box
from support.layouts import assert_valid, turns

from transectstats import Cancelled, Covariance, Sites, TransectaError
from transectstats.design import Campaign, Region, Rules, Stratum, plan_transect
from transectstats.design.visiting_order import visiting_order
from transectstats.geometry import contains
from transectstats.progress import silent

BAY = box(0, 0, 3000, 2000).difference(Point(1500, 1000).buffer(300))
SMOOTH = Covariance.from_range("gaussian", 300, 0.02)
FAR = Covariance.from_range("exponential", 1500, 0.1)
RULES = Rules(8, 100.0)
STRAIGHT = replace(RULES, pattern="straight")


def plan(covariance=SMOOTH, rules=RULES, count=5, area=BAY, **surroundings):
    return Campaign(Region.of(area, **surroundings), rules).plan(covariance, count)


def paths(layout):
    return [transect.stations for transect in layout.transects]


def test_with_room_every_transect_is_as_good_as_a_lone_one():
    found, lone = plan(), plan_transect(SMOOTH, RULES)
    assert found.scores.log_det == pytest.approx(5 * lone.scores.log_det, abs=0.02)
    assert found.straight_scores.log_det == pytest.approx(
        5 * lone.straight_scores.log_det, abs=0.02
    )


def test_optimising_beats_the_preview():
    campaign = Campaign(Region.of(BAY), STRAIGHT)
    start = np.linalg.slogdet(FAR.matrix(campaign.preview(6).sites))[1]
    assert campaign.plan(FAR, 6).scores.log_det > start + 0.3


def test_one_seed_gives_one_layout():
    first, second = (plan(FAR, replace(RULES, stations=4), 3).layout for _ in range(2))
    assert np.array_equal(first.sites.xy, second.sites.xy)


def test_units_and_origin_change_nothing():
    area = affine_transform(BAY, [1000, 0, 0, 1000, 5e6, -3e6])
    moved = plan(replace(SMOOTH, scale=1000 * SMOOTH.scale), replace(RULES, spacing=1e5), area=area)
    assert moved.scores.log_det == pytest.approx(plan().scores.log_det, abs=0.02)


@pytest.mark.parametrize(("pattern", "signs"), [("zigzag", "+-+-+-"), ("meander", "++--++")])
def test_patterns_keep_one_angle_on_each_transect(pattern, signs):
    for xy in paths(plan(rules=replace(RULES, pattern=pattern)).layout):
        made = turns(xy)
        assert np.abs(made) == pytest.approx(abs(made[0])) and abs(made[0]) > 40
        assert "".join("+" if turn * made[0] > 0 else "-" for turn in made) == signs


def test_gains_are_those_of_the_same_layouts_under_other_ranges():
    found = plan()
    for factor, gain, ess in zip((0.5, 1, 2), found.gains, found.ess_by_range):
        model = Covariance.from_range("gaussian", 300 * factor, 0.02)
        bent, plain = (
            np.linalg.slogdet(model.matrix(d.sites))[1] for d in (found.layout, found.straight)
        )
        assert gain == pytest.approx(np.exp((bent - plain) / 40) - 1, abs=1e-5)
        assert ess == pytest.approx(np.linalg.inv(model.matrix(found.layout.sites)).sum())


def test_each_criterion_wins_by_its_own_score():
    by_determinant = plan(FAR, STRAIGHT).scores
    by_variance = plan(FAR, replace(STRAIGHT, criterion="mean_variance")).scores
    assert by_variance.mean_variance < by_determinant.mean_variance
    assert by_variance.log_det < by_determinant.log_det


@pytest.mark.parametrize("pattern", ["straight", "zigzag", "free"])
@pytest.mark.parametrize("inland", [0, 40])
def test_lines_leave_the_baseline_at_right_angles(pattern, inland):
    coast = LineString([(-500, -inland), (3500, -inland)])
    found = plan(rules=replace(RULES, pattern=pattern), baseline=coast)
    assert found.is_bent == (pattern != "straight")
    assert_valid(paths(found.layout), BAY, 100, gap=50)
    for xy in paths(found.layout):
        assert 0 < xy[0, 1] < 0.2
        assert xy[[1, -1], 0] == pytest.approx(xy[0, 0])
    along = np.diff([xy[0, 0] for xy in paths(found.layout)])
    assert (along > 0).all() or (along < 0).all()


def test_a_baseline_far_longer_than_the_area():
    country = Region.of(BAY, baseline=LineString([(-5e6, 0), (5e6, 0)]))
    starts = sorted(xy[0, 0] for xy in paths(Campaign(country, Rules(4, 100.0)).preview(3)))
    assert starts == pytest.approx([500, 1500, 2500], abs=100)


def test_new_transects_avoid_existing_samples():
    existing = Sites.in_order(np.random.default_rng(0).uniform(0, (1500, 2000), (1500, 2)))
    found = plan(FAR, replace(STRAIGHT, stations=4), 3, existing=existing.take(slice(150)))
    assert found.layout.sites.xy[:, 0].min() > 1700
    assert found.scores.combined_ess > found.scores.ess
    assert plan(SMOOTH, STRAIGHT, 1, existing=existing).layout.sites.xy[:, 0].min() > 1600


def test_the_serial_part_runs_along_the_visiting_order():
    found = plan(replace(SMOOTH, serial_variance=1.0, ar=(0.9,)))
    lags = np.abs(np.subtract.outer(np.arange(40), np.arange(40)))
    correlation = (SMOOTH.matrix(found.layout.sites) + 0.9**lags) / 2
    assert found.scores.ess == pytest.approx(np.linalg.inv(correlation).sum())


@pytest.mark.parametrize(
    ("efforts", "expected"), [((None, None), [2, 6]), ((3, 1), [6, 2]), ((0, 1), [0, 8])]
)
def test_strata_share_the_effort(efforts, expected):
    areas = {"a": box(0, 0, 1000, 2000), "b": box(1000, 0, 4000, 2000)}
    strata = [Stratum(area, name, effort) for (name, area), effort in zip(areas.items(), efforts)]
    layout = Campaign(Region.of(strata), RULES).preview(8)
    assert [sum(contains(a, xy).all() for xy in paths(layout)) for a in areas.values()] == expected


def test_a_stratum_left_out_is_named():
    strata = [Stratum(BAY, "bay"), Stratum(box(5000, 0, 6000, 1000), "lagoon")]
    assert "(lagoon)" in plan(count=1, area=strata).warnings[0]


@pytest.mark.parametrize("pattern", ["zigzag", "systematic_zigzag"])
def test_a_target_takes_the_least_effort(pattern):
    campaign = Campaign(Region.of(BAY), replace(RULES, pattern=pattern))
    found = campaign.plan_for_ess(SMOOTH, 17)
    below = [campaign.effort_curve(SMOOTH, [k])[0] for k in range(1, 9)]
    assert found.scores.ess >= 17
    if pattern == "zigzag":
        assert campaign.plan(SMOOTH, len(found.layout.transects) - 1).scores.ess < 17
    else:
        assert found.scores.ess == next(ess for ess in below if ess >= 17)


def test_a_target_that_existing_samples_reach_is_said_to_be():
    region = Region.of(BAY, existing=Sites.in_order(Region.of(BAY).points(20)))
    found = Campaign(region, STRAIGHT).plan_for_ess(SMOOTH, 10)
    assert "no new transect" in found.warnings[0]


def test_a_target_out_of_reach_is_refused_with_the_best_found():
    with pytest.raises(TransectaError, match=r"out of reach.*an ESS of \d"):
        Campaign(Region.of(BAY), RULES).plan_for_ess(FAR, 500)


def test_the_effort_curve_levels_off_and_ends_where_room_does():
    campaign = Campaign(Region.of(BAY), RULES)
    one, ten, forty, beyond = campaign.effort_curve(FAR, [1, 10, 40, campaign.most_transects + 1])
    assert one < ten < forty < 2 * ten
    assert np.isnan(beyond)


def test_the_most_that_fit_do_fit():
    area = box(0, 0, 800, 500)
    campaign = Campaign(Region.of(area), replace(RULES, bearing=90))
    assert campaign.most_transects == 10
    assert_valid(paths(campaign.plan(SMOOTH, 10).layout), area, 100, gap=50)
    with pytest.raises(TransectaError, match="10 transects of 8 stations or 11 transects of 4"):
        campaign.plan(SMOOTH, 11)


@pytest.mark.parametrize("pattern", ["systematic_parallel", "systematic_zigzag"])
def test_systematic_layouts_sample_every_place_alike(pattern):
    area = box(0, 0, 3000, 2000).difference(box(1000, 1000, 3000, 2000))
    counts = []
    for seed in range(300):
        rules = Rules(10, 100.0, pattern, bearing=0, seed=seed)
        layout = Campaign(Region.of(area), rules).preview(8)
        counts.append(np.histogram2d(*layout.sites.xy.T, [6, 4], [(0, 3000), (0, 2000)])[0])
    lines = [LineString(transect.line) for transect in layout.transects]
    assert all(area.contains(line) for line in lines)
    assert not any(first.intersects(second) for first, second in combinations(lines, 2))
    inside = np.mean(counts, axis=0) > 0
    assert inside.sum() == 16
    error = np.std(counts, axis=0)[inside] / np.sqrt(300)
    assert (np.abs(np.mean(counts, axis=0)[inside] - 5) < 4 * error + 0.02).all()


def test_the_visiting_order_is_near_the_shortest():
    def transit(ends):
        return np.abs(ends[..., 1:, 0] - ends[..., :-1, 1]).sum(axis=-1)

    ratios = []
    flips = np.array(list(product([False, True], repeat=6)))[:, None, :, None]
    for seed in range(10):
        ends = np.random.default_rng(seed).random((6, 2, 2)) @ [1, 1j]
        order, flipped = visiting_order(ends, None, False, silent)
        orders = ends[np.array(list(permutations(range(6))))]
        found = np.where(flipped[:, None], ends[order, ::-1], ends[order])
        ratios.append(transit(found) / transit(np.where(flips, orders[..., ::-1], orders)).min())
    assert np.median(ratios) == pytest.approx(1) and max(ratios) < 1.25


def test_the_route_sets_out_from_the_harbour():
    for harbour in [(-500, 1000), (3500, 1000)]:
        xy = Campaign(Region.of(BAY, harbour=harbour), RULES).preview(8).sites.xy
        assert abs(xy[0, 0] - harbour[0]) < 1500


def test_area_points_are_even():
    area = BAY.union(box(1e6, 1e6, 1e6 + 1000, 1e6 + 1000))
    xy = Region.of(area).points()
    assert contains(area, xy).all()
    assert xy.mean(axis=0) == pytest.approx(area.centroid.coords[0], rel=0.005)


def test_cancel_stops_the_search():
    def cancel(fraction):
        if fraction > 0.5:
            raise Cancelled

    with pytest.raises(Cancelled):
        Campaign(Region.of(BAY), RULES).plan(SMOOTH, 5, cancel)
