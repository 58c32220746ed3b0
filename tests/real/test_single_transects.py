"""Bilisoly and McKenna (2011): unit spacing and no nugget. These need no data folder."""

import math

import pytest

from transectstats import Covariance
from transectstats.design import Rules, plan_transect


def best(kernel, stations, pattern="free", practical_range=3, optimiser="gradient"):
    rules = Rules(stations, 1.0, pattern, optimiser=optimiser)
    return plan_transect(Covariance.from_range(kernel, practical_range), rules)


def printed(value, digits):
    return float(f"{value:.{digits}g}")


def determinant(scores, digits):
    return printed(math.exp(scores.log_det), digits)


def interior_angle(plan):
    return 180 - plan.layout.transects[0].largest_turn


@pytest.mark.parametrize(
    ("kernel", "stations", "straight", "pattern", "angle", "constant", "free"),
    [
        ("gaussian", 10, 2.31e-5, "zigzag", 108.9, 6.77e-4, 6.953e-4),
        ("gaussian", 20, 4.37e-11, "zigzag", 110.4, 1.55e-7, 1.602e-7),
        ("spherical", 10, 4.73e-2, "meander", 125.1, 5.53e-2, 5.543e-2),
        ("spherical", 20, 1.54e-3, "meander", 125.8, 2.16e-3, 2.168e-3),
    ],
)
def test_long_transects(kernel, stations, straight, pattern, angle, constant, free):
    patterned = best(kernel, stations, pattern)
    assert determinant(patterned.straight_scores, 3) == straight
    assert determinant(patterned.scores, 3) == constant
    assert round(interior_angle(patterned), 1) == angle
    assert determinant(best(kernel, stations).scores, 4) == free


@pytest.mark.parametrize("pattern", ["free", "zigzag", "meander"])
@pytest.mark.parametrize(("stations", "expected"), [(10, 0.2702), (20, 0.06311)])
def test_exponential_transects_stay_straight(stations, expected, pattern):
    plan = best("exponential", stations, pattern)
    assert determinant(plan.scores, 4) == expected
    assert not plan.is_bent
    assert interior_angle(plan) == 180


@pytest.mark.parametrize("optimiser", ["annealing", "powell"])
@pytest.mark.parametrize(("kernel", "expected"), [("gaussian", 6.95e-4), ("spherical", 5.54e-2)])
def test_the_papers_optimisers_find_the_papers_designs(kernel, expected, optimiser):
    assert determinant(best(kernel, 10, optimiser=optimiser).scores, 3) == expected


@pytest.mark.parametrize(
    ("kernel", "practical_range", "span", "angle", "fitness", "straight_share"),
    [
        ("gaussian", 2, 1.41, 90, 0.60, "0.95"),
        ("gaussian", 3, 1.41, 90, 0.24, "0.74"),
        ("gaussian", 5, 1.41, 90, 0.046, "0.38"),  # printed as 0.045, but (1 - e^-0.24)^2 = 0.04553
        ("gaussian", 10, 1.41, 90, 0.0034, "0.11"),
        ("spherical", 2, 1.47, 94, 0.81, "0.988"),
        ("spherical", 3, 1.62, 108, 0.53, "0.973"),
        ("spherical", 5, 1.75, 122, 0.25, "0.984"),
        ("spherical", 10, 1.87, 138, 0.077, "0.995"),
        ("exponential", 2, 2, 180, 0.90, "1.00"),
        ("exponential", 3, 2, 180, 0.75, "1.00"),
        ("exponential", 5, 2, 180, 0.49, "1.00"),
        ("exponential", 10, 2, 180, 0.20, "1.00"),
    ],
)
def test_tables_1_to_3(kernel, practical_range, span, angle, fitness, straight_share):
    plan = best(kernel, 3, practical_range=practical_range)
    first, _, last = plan.layout.transects[0].stations
    share = math.exp(plan.straight_scores.log_det - plan.scores.log_det)
    assert round(math.dist(first, last), 2) == span
    assert round(interior_angle(plan)) == angle
    assert determinant(plan.scores, 2) == fitness
    assert f"{share:.{len(straight_share) - 2}f}" == straight_share


@pytest.mark.parametrize(
    ("nugget", "gain", "worth"),
    [(0, 0.5, True), (0.05, 0.13, True), (0.2, 0.016, False), (0.4, 0, False)],
)
def test_a_nugget_erodes_the_gain(nugget, gain, worth):
    plan = plan_transect(Covariance.from_range("gaussian", 3, nugget), Rules(20, 1.0, "zigzag"))
    assert printed(plan.gain, 2) == gain
    assert plan.worth_bending == worth
