import numpy as np
import pytest
from support.hurdles import as_data, hauls

from transectstats import TransectaError
from transectstats.hurdle import HurdlePriors, HurdleSpec, fit_hurdle

HAULS = hauls(120)
CATCH, FIRST = HAULS["catch"], np.arange(120) == 0


@pytest.mark.parametrize(
    ("labels", "steps", "step"),
    [
        ([2003, 2004, 2007], (0, 1, 4), "one year"),
        (["2000", "2005", "2015"], (0, 1, 3), "5 years"),
        (["2001/2", "2001/10", "2002/2"], (0, 2, 3), "4 months"),
        ([200112, 200201, 200301], (0, 1, 13), "one month"),
        (["12/2001", "1/2002", "3/2002"], (0, 1, 3), "one month"),
        (["2018-05-01", "2018-05-11", "2018-06-10"], (0, 0.5, 2), "20 days"),
        (["S1", "S2", "S10"], (0, 1, 2), "one survey"),
    ],
)
def test_periods_keep_their_order_and_their_gaps(labels, steps, step):
    data = as_data(HAULS, year=labels[::-1] * 40)
    assert data.periods.labels == tuple(map(str, labels))
    assert (data.periods.steps, data.periods.step) == (pytest.approx(steps), step)
    assert ("evenly spaced" in " ".join(data.warnings)) == (step == "one survey")


def test_incomplete_rows_are_dropped_and_counted():
    catch, year, effort = (HAULS[key].tolist() for key in ("catch", "year", "effort"))
    catch[:2], year[2:4], effort[4] = [None, np.inf], ["NA", None], np.nan
    catch[5] = effort[5] = 0
    data = as_data(HAULS, catch=catch, year=year, effort=effort)
    assert len(data) == 114
    assert sorted(warning[0] for warning in data.warnings) == ["1", "1", "2", "2"]
    assert data.periods.labels == ("2001", "2002", "2004")


def test_text_and_row_order_change_nothing():
    order = np.random.default_rng(0).permutation(120)
    shuffled = {key: column[order] for key, column in HAULS.items()}
    text = [f" {value!r} ".replace(".", ",") for value in shuffled["catch"].tolist()]
    assert as_data(shuffled, catch=text) == as_data(HAULS)


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        ({"catch": np.where(FIRST, -4, CATCH)}, "negative in 1 sample.*-4"),
        ({"catch": 0 * CATCH}, "constant"),
        ({"catch": FIRST * 2.5}, "above zero in only 1"),
        ({"catch": (CATCH > 0) * 5}, "Recode it as 0 and 1"),
        ({"catch": np.where(np.arange(120) < 9, CATCH, np.nan)}, "9 samples"),
        ({"catch": ["many", *CATCH[1:]]}, "'many'"),
        ({"xy": np.ones((120, 2))}, "one place"),
        ({"xy": np.ones((120, 3))}, "two coordinates"),
        ({"effort": np.where(FIRST, -1, 1)}, "effort must be above zero"),
        ({"effort": np.zeros(120)}, "effort must be above zero"),
        ({"year": np.arange(120)}, "120 different values"),
        ({"year": [None] * 120}, "time field is empty"),
    ],
)
def test_unusable_samples_are_refused(changed, message):
    with pytest.raises(TransectaError, match=message):
        as_data(HAULS, **changed)


@pytest.mark.parametrize(
    ("changed", "spec", "message"),
    [
        ({"year": None}, {"structure": "progressive"}, "needs 2 periods"),
        ({"year": [1, 2] * 60}, {"structure": "trend"}, "needs 3 periods"),
        ({"catch": CATCH > 0}, {"share_field": True}, "no abundance part"),
        ({"depth": np.ones(120)}, {"linear": ("depth",)}, "'depth' is constant"),
        ({"depth": [1, 2] * 60}, {"smooth": ("depth",)}, "too few for a smooth"),
        ({}, {"linear": ("slope",)}, "no covariate 'slope'"),
        ({}, {"linear": ("depth",), "smooth": ("depth",)}, "given twice"),
        ({}, {"shared_smooth": ("depth",)}, "has no smooth effect"),
        ({}, {"structure": "ar1"}, "not a known structure"),
        ({}, {"nodes": 5}, "cannot have 5 nodes"),
    ],
)
def test_models_that_the_samples_cannot_support_are_refused(changed, spec, message):
    with pytest.raises(TransectaError, match=message):
        fit_hurdle(as_data(HAULS, **changed), HurdleSpec(**spec))


@pytest.mark.parametrize("prior", [{"range": 0}, {"field_sd": -1}, {"effect_sd": np.nan}])
def test_impossible_priors_are_refused(prior):
    with pytest.raises(TransectaError, match="The prior"):
        HurdlePriors(**prior)
