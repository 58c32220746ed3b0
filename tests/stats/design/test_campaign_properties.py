"""Seeded random areas and rules: a valid layout, or a refusal whose advice works."""

import re
from dataclasses import replace

import numpy as np
import pytest
from shapely.geometry import LineString, Point, Polygon, box
from support.layouts import assert_valid

from transectstats import Covariance, Sites, TransectaError
from transectstats.choices import KERNELS, PATTERNS
from transectstats.design import Campaign, Region, Rules, Stratum
from transectstats.geometry import contains


def star(rng, centre, radius):
    count = rng.integers(5, 30)
    angles = 2 * np.pi * (np.arange(count) + rng.uniform(0, 0.8, count)) / count
    radii = radius * rng.uniform(0.25, 1, count)
    return Polygon(centre + radii[:, None] * np.column_stack([np.cos(angles), np.sin(angles)]))


def random_case(seed):
    """A concave area in two parts with islands, and any mixture of the options."""
    rng = np.random.default_rng(seed)
    centre = rng.uniform(0, 6e6, 2)
    mainland = star(rng, centre, 1000)
    area = mainland.union(star(rng, centre + rng.uniform(600, 1500, 2), 500))
    for _ in range(rng.integers(8)):
        area = area.difference(star(rng, centre + rng.normal(0, 400, 2), rng.uniform(3, 150)))

    def sometimes(value, odds=0.3):
        return value if rng.random() < odds else None

    west = box(*(centre - 3000), centre[0], centre[1] + 3000)
    strata = [Stratum(area.intersection(west), "west"), Stratum(area, "east")]
    rules = Rules(
        stations=int(rng.integers(2, 12)),
        spacing=rng.uniform(20, 150),
        pattern=rng.choice(PATTERNS, p=[0.4, 0.1, 0.15, 0.15, 0.1, 0.1]),
        criterion=sometimes("mean_variance", 0.15) or "d_optimal",
        max_turn=rng.choice([0, 15, 60, 150, 150, 180]),
        bearing=sometimes(rng.uniform(0, 360)),
        separation=sometimes(rng.uniform(0, 200)),
        seed=seed,
    )
    is_open = rules.bearing is None and not rules.is_systematic
    region = Region.of(
        sometimes(strata) or area,
        sometimes(Point(centre).buffer(150)),
        sometimes(LineString(mainland.exterior.coords)) if is_open else None,
        sometimes(Sites.in_order(centre + rng.normal(0, 300, (20, 2)))),
    )
    reach, nugget = rules.spacing * rng.uniform(1, 12), rng.choice([0, 0.02, 0.3])
    covariance = Covariance.from_range(rng.choice(["gaussian", *KERNELS]), reach, nugget)
    if sometimes(True):
        covariance = replace(covariance, serial_variance=0.4, ar=(0.7,), anisotropy_ratio=0.5)
    return region, rules, covariance, int(rng.integers(1, 14))


@pytest.mark.parametrize("seed", range(20))
def test_any_request_gives_a_valid_layout_or_sound_advice(seed):
    region, rules, covariance, count = random_case(seed)
    try:
        plan = Campaign(region, rules).plan(covariance, count)
    except TransectaError as refusal:
        assert re.search("would fit|too little|no station fell", str(refusal))
        for fewer, stations in re.findall(r"(\d+) transects? of (\d+) stations", str(refusal)):
            layout = Campaign(region, replace(rules, stations=int(stations))).preview(int(fewer))
            assert_valid([t.stations for t in layout.transects], region.area, rules.spacing)
        return

    gap = 0 if rules.is_systematic else rules.least_gap
    areas = {stratum.name: stratum.area for stratum in region.strata}
    for layout in (plan.layout, plan.straight):
        paths = [transect.stations for transect in layout.transects]
        assert_valid(paths, region.area, rules.spacing, gap, rules.max_turn, 1e-8)
        assert all(contains(areas[t.stratum], t.stations).all() for t in layout.transects)
    assert np.isfinite([*plan.gains, plan.scores.log_det, plan.scores.mean_variance]).all()
    if rules.is_systematic:
        return
    assert [len(path) for path in paths] == [rules.stations] * count
    if rules.criterion == "mean_variance":
        assert plan.scores.mean_variance <= plan.straight_scores.mean_variance
    elif region.existing is None:
        assert plan.scores.log_det >= plan.straight_scores.log_det
    if rules.bearing is not None:
        for transect in plan.layout.transects:
            east, north = transect.stations[-1] - transect.stations[0]
            assert abs(np.sin(np.arctan2(east, north) - np.radians(rules.bearing))) < 1e-7
