"""Plans for a total, against a direct calculation on a fine grid."""

import numpy as np
import pytest
from scipy.signal import fftconvolve
from shapely.geometry import LineString, Polygon, box

from transectstats import Covariance, FitOptions, Model, TransectaError, fit, make_survey
from transectstats.design import Campaign, Outlook, Region, Rules, Stratum, template_of
from transectstats.design.area_error import AreaError
from transectstats.geometry import contains
from transectstats.sites import Sites
from transectstats.transform import Transform

RECTANGLE = box(0, 0, 20_000, 12_000)
BAY = Polygon([(0, 0), (20e3, 2e3), (17e3, 13e3), (11e3, 6e3), (3e3, 11e3)])
MODEL = Covariance.from_range("exponential", 12_000, 0.1)


def direct_error(covariance_at, variance, area, xy):
    """Ordinary block kriging, written out, with the area's own covariance by convolution."""
    x, y = np.meshgrid(np.arange(50, 20e3, 100), np.arange(50, 13e3, 100))
    cells = np.column_stack([x.ravel(), y.ravel()])
    inside = contains(area, cells)
    mask = inside.reshape(x.shape) / inside.sum()
    pairs = fftconvolve(mask, mask[::-1, ::-1])
    lags = 100 * np.hypot(*(np.indices(pairs.shape) - np.reshape(x.shape, (2, 1, 1)) + 1))
    shared = [covariance_at(np.hypot(*(cells[inside] - place).T)).mean() for place in xy]
    matrix = np.ones((len(xy) + 1,) * 2)
    matrix[:-1, :-1] = covariance_at(np.hypot(*(xy[:, None] - xy).T))
    np.fill_diagonal(matrix, [variance] * len(xy) + [0])
    right = np.append(shared, 1)
    return np.sqrt((pairs * covariance_at(lags)).sum() - right @ np.linalg.solve(matrix, right))


@pytest.mark.parametrize("area", [RECTANGLE, BAY])
@pytest.mark.parametrize(("reach", "pattern"), [(12e3, "free"), (2e3, "free"), (12e3, "straight")])
def test_the_promise_holds_and_the_lines_are_parallel(area, reach, pattern):
    campaign = Campaign(Region.of(area), Rules(14, 500, pattern, "total"))
    plan = campaign.plan(Covariance.from_range("exponential", reach, 0.1), 12)
    xy = plan.layout.sites.xy
    expected = direct_error(lambda h: 0.9 * np.exp(-3 * h / reach), 1, area, xy)
    assert plan.scores.area_se == pytest.approx(expected, rel=0.01)
    assert 160 <= len(xy) <= 168
    courses = np.array(
        [np.diff(t.line[[0, -1]], axis=0)[0] @ [1, 1j] for t in plan.layout.transects]
    )
    assert all(area.contains(LineString(each.line)) for each in plan.layout.transects)
    if pattern == "free" or area is RECTANGLE:
        assert np.abs((courses / courses[0]).imag).max() < 1e-6
    if pattern == "free":
        assert plan.scores.area_se <= campaign.systematic_scores(plan).area_se


def test_short_lines_are_used_where_the_effort_buys_one_crossing():
    campaign = Campaign(Region.of(RECTANGLE), Rules(12, 100, criterion="total"))
    plan = campaign.plan(MODEL, 10)
    assert [len(each.stations) for each in plan.layout.transects] == [12] * 10
    assert plan.scores.area_se < 0.6 * campaign.systematic_scores(plan).area_se


def test_a_target_cv_takes_the_least_effort():
    rules = Rules(24, 500, criterion="total")
    campaign = Campaign(Region.of(RECTANGLE), rules, outlook=Outlook(MODEL, 0.3))
    plan = campaign.plan_for_cv(MODEL, 0.2)
    fewer = campaign.precision(MODEL, round(plan.scores.n / 24) - 1)
    assert plan.scores.cv <= 0.2 < fewer.cv
    curve = [each.cv for each in campaign.curve_through(plan)]
    assert plan.scores.cv in curve and curve == sorted(curve, reverse=True)
    with pytest.raises(TransectaError, match="needs a mean"):
        Campaign(campaign.region, rules).plan_for_cv(MODEL, 0.2)


def test_new_lines_go_between_the_old():
    old = Campaign(Region.of(RECTANGLE), Rules(24, 500, criterion="total")).plan(MODEL, 4).layout
    region = Region.of(RECTANGLE, existing=old.sites)
    new = Campaign(region, Rules(24, 500, criterion="total", bearing=0)).plan(MODEL, 3).layout
    assert np.abs(new.sites.xy[:, :1] - old.sites.xy[:, 0]).min() > 700


def test_a_log_model_gives_the_error_of_the_values_themselves():
    outlook = Outlook.of(Model(MODEL, Transform("log")), mean=5.0)
    xy = Campaign(Region.of(BAY), Rules(20, 500, "systematic_parallel")).preview(8).sites.xy
    exact = direct_error(lambda h: 25 * np.expm1(0.9 * np.exp(-h / 4e3)), 25 * np.expm1(1), BAY, xy)
    assert outlook.mean == pytest.approx(5)
    found = AreaError(outlook.covariance, Region.of(BAY))(Sites.in_order(xy))
    assert found == pytest.approx(exact, rel=0.03)


def pilot(values_at):
    x, y = np.meshgrid(np.arange(1e3, 20e3, 2e3), np.arange(250, 12e3, 500), indexing="ij")
    noise = np.random.default_rng(0).normal(size=x.size)
    xy = np.column_stack([x.ravel(), y.ravel()])
    return make_survey(xy, values_at(*xy.T, noise), transect=xy[:, 0])


def test_a_transform_that_hides_the_large_values_promises_no_less_error():
    survey = pilot(lambda x, y, noise: np.where(noise > 1.2, np.exp(2 * noise), 0))
    outlook = Outlook.of(fit(survey, FitOptions("exponential", "none", transform="log")))
    assert outlook.mean == pytest.approx(survey.values.mean())
    assert outlook.covariance.sill >= 0.999 * survey.values.var()


def test_lines_run_up_the_pilots_gradient_at_its_spacing():
    template = template_of(pilot(lambda x, y, noise: 10 + x / 8e3 + noise))
    assert (template.spacing, template.stations, template.length) == (500, 24, 120_000)
    rules = Rules(24, 500, "systematic_parallel")
    line = Campaign(template.applied_to(Region.of(RECTANGLE)), rules).preview(10).transects[2].line
    assert np.ptp(line[:, 1]) < 0.4 * np.ptp(line[:, 0])


def test_strata_share_the_effort_by_neymans_rule():
    survey = pilot(lambda x, y, noise: 20 + np.where(x < 8e3, 3, 1) * noise)
    strata = [Stratum(box(0, 0, 8e3, 12e3), "rich"), Stratum(box(8e3, 0, 20e3, 12e3), "poor")]
    is_rich = survey.sites.xy[:, 0] < 8e3
    products = 8 * survey.values[is_rich].std(ddof=1), 12 * survey.values[~is_rich].std(ddof=1)
    region = template_of(survey).applied_to(Region.of(strata))
    layout = Campaign(region, Rules(24, 500, criterion="total")).plan(MODEL, 12).layout
    share = np.mean(layout.sites.xy[:, 0] < 8e3)
    assert share == pytest.approx(products[0] / sum(products), abs=0.03)
