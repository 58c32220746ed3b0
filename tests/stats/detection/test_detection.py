"""Detection functions and abundance, against closed forms and simulated surveys."""

import numpy as np
import pytest
from scipy import stats
from support import sightings as simulated

from transectstats import TransectaError
from transectstats.detection.abundance import abundances_of, make_flat_file
from transectstats.detection.fit import DetectionOptions, fit_detection
from transectstats.detection.sightings import make_sightings

SHARES = (np.arange(200) + 0.5) / 200
HALF_NORMAL = stats.halfnorm(scale=30).ppf(SHARES)
PLAIN = {"key": "halfnormal", "adjustments": "none"}


def fitted(distances, size=None, covariates=None, **options):
    return fit_detection(make_sightings(distances, size, covariates), DetectionOptions(**options))


def test_an_untruncated_half_normal_has_its_closed_form():
    model = fitted(HALF_NORMAL, truncation=300, **PLAIN).model
    width = np.sqrt(np.pi / 2 * np.mean(HALF_NORMAL**2))
    assert model.effective_width == pytest.approx(width, rel=1e-4)
    assert model.cv == pytest.approx(np.sqrt(1 / 400), rel=0.04)


def test_so_has_one_at_points():
    radii = stats.rayleigh(scale=30).ppf(SHARES)
    model = fitted(radii, truncation=300, sampler="point", **PLAIN).model
    assert model.effective_width == pytest.approx(np.sqrt(np.mean(radii**2)), rel=1e-4)


def test_angles_signs_bands_and_a_hidden_strip_find_the_same_curve():
    def width(sightings, **options):
        options = DetectionOptions(**{"truncation": 100, **PLAIN, **options})
        model = fit_detection(sightings, options).model
        return model.effective_width, model.parameters[0]

    exact = width(make_sightings(HALF_NORMAL))
    radial = make_sightings(2 * HALF_NORMAL, angle=np.resize([30, -30, 150, 330], 200))
    assert width(radial) == pytest.approx(exact)
    assert width(make_sightings(-HALF_NORMAL)) == pytest.approx(exact)
    starts = HALF_NORMAL // 20 * 20
    banded = width(make_sightings(starts, band_end=starts + 20))
    assert banded == pytest.approx(
        width(make_sightings(HALF_NORMAL), breaks=tuple(range(0, 101, 20)))
    )
    assert banded[0] == pytest.approx(exact[0], rel=0.02)
    hidden = width(make_sightings(HALF_NORMAL), left=10)
    assert hidden[1] == pytest.approx(exact[1], abs=0.01)


@pytest.mark.parametrize("key", ["halfnormal", "hazardrate", "uniform"])
def test_cosines_keep_the_curve_falling_over_a_hump(key):
    humped = np.abs(stats.norm(25, 15).ppf(SHARES))
    model = fitted(humped, key=key, adjustments="cosine").model
    assert (
        model.cosines and np.diff(model.bars.curve).max() < 1e-3 and min(model.bars.curve) > -1e-3
    )


def test_a_factor_gives_each_observer_a_scale():
    distances, who = np.append(HALF_NORMAL, 2 * HALF_NORMAL), ["Ann"] * 200 + ["Bo"] * 200
    model = fitted(distances, None, {"who": who}, truncation=600, **PLAIN).model
    stands_for = model.corrected(make_sightings([1, 1], None, {"who": ["Ann", "Bo"]}), "m").groups
    assert stands_for[0] / stands_for[1] == pytest.approx(2, rel=1e-3)
    with pytest.raises(TransectaError, match="Cy"):
        model.corrected(make_sightings([1], None, {"who": ["Cy"]}), "m")


@pytest.mark.parametrize(
    ("distances", "said"),
    [
        (HALF_NORMAL[::8], "only 2"),
        (np.round(HALF_NORMAL / 10) * 10, "multiple of 10"),
        (np.append(HALF_NORMAL, np.linspace(0, 0.5, 60)), "zero"),
        (HALF_NORMAL[HALF_NORMAL > 6], "too few sightings within"),
    ],
)
def test_faults_of_the_field_work_are_named(distances, said):
    assert not fitted(HALF_NORMAL).warnings
    (warning,) = fitted(distances).warnings
    assert said in warning


def test_the_bands_that_a_warning_offers_remove_it():
    rounded = np.round(HALF_NORMAL / 10) * 10
    breaks = fitted(rounded).warnings[0].split("such as: ")[1].rstrip(".").split("; ")
    banded = fitted(rounded, breaks=tuple(map(float, breaks)), **PLAIN)
    exact = fitted(HALF_NORMAL, truncation=float(breaks[-1]), **PLAIN)
    assert not banded.warnings
    assert banded.model.probability == pytest.approx(exact.model.probability, rel=0.01)


@pytest.mark.parametrize(
    ("distances", "options", "said"),
    [
        ([1, 2, 3], {}, "needs dozens"),
        ([0] * 50, {}, "No distance lies"),
        (HALF_NORMAL, {"breaks": (0, 50, 20)}, "must rise"),
        (HALF_NORMAL, {"breaks": (0, 20, 50), "truncation": 30}, "one of the breaks"),
        (HALF_NORMAL, {"breaks": (0, 20, 50), "key": "hazardrate"}, "too few"),
    ],
)
def test_refusals(distances, options, said):
    with pytest.raises(TransectaError, match=said):
        fitted(distances, **options)


def test_a_strip_has_the_ratio_estimators_variance():
    line, lengths = np.repeat([0, 1, 2], [20, 60, 120]), np.array([1000.0, 2000, 3000, 1500])
    line, distances = np.append(line, 3), np.append(SHARES * 50, np.nan)
    sightings = make_sightings(distances)
    model = fit_detection(sightings, DetectionOptions("line", "uniform", "none", 50)).model
    flat = make_flat_file(line, lengths[line], None, [2e6] * 201)
    whole = abundances_of(model, sightings, flat).whole
    rates, rate = np.array([20, 60, 120, 0]) / lengths, 200 / 7500
    variance = 4 / 3 * (lengths**2 @ (rates - rate) ** 2) / 7500**2  # R2 of Fewster et al. 2009
    assert whole.total.value == pytest.approx(rate / 100 * 2e6)
    assert whole.total.cv == pytest.approx(np.sqrt(variance) / rate)
    with pytest.raises(TransectaError, match="AREA_UNIT"):
        abundances_of(model, sightings, flat, "km")
    with pytest.raises(TransectaError, match="check the units"):
        abundances_of(model, sightings, make_flat_file(line, lengths[line] / 1000))
    with pytest.raises(TransectaError, match="more than one effort"):
        make_flat_file([1, 1], [5, 6])
    with pytest.raises(TransectaError, match="look like one"):
        make_flat_file([1, 2], [5, 6], ["North", "north."])


def test_the_default_is_right_where_large_groups_are_seen_farther():
    surveys = [simulated.line_survey(np.random.default_rng(k), size_bias=0.4) for k in range(30)]
    totals = [(simulated.estimated(each)[1].whole.total, each["truth"]) for each in surveys]
    assert np.mean([total.value / truth for total, truth in totals]) == pytest.approx(1, abs=0.05)
    assert sum(total.holds(truth) for total, truth in totals) >= 27


def test_a_long_tail_at_points_is_no_spike():
    survey = simulated.point_survey(np.random.default_rng(0), "hazard-rate")
    assert not fitted(survey["distance"], sampler="point").warnings
