import numpy as np
import pytest

from transectstats import TransectaError, make_survey

XY = np.column_stack([np.arange(30.0), np.arange(30.0) % 4])


def test_dropped_rows_are_counted_and_leave_their_gap():
    xy, values = XY[:7].copy(), [1, None, 3, np.inf, 5, "NA", 7]
    xy[4] = np.nan
    survey = make_survey(xy, values, order=range(7), name="kelp")
    assert survey.values.tolist() == [1, 3, 7]
    assert survey.sites.rank.tolist() == survey.rows.tolist() == [0, 2, 6]
    assert survey.warnings == (
        "1 of 7 samples have no position and were dropped.",
        "3 of 7 samples have an empty or infinite 'kelp' and were dropped.",
    )


@pytest.mark.parametrize(
    ("others", "codes"),
    [
        (np.linspace(0, 50, 28), [-9999, -999]),
        (np.linspace(0, 1e6, 29), [-9999]),
        (np.linspace(-7000, -600, 29), [-9999]),
        (np.linspace(0, 50, 29), [9999]),
        (np.linspace(0, 50, 29), [float(np.float32(-99.9))]),
        (np.linspace(0, 50, 29), [float(np.finfo(np.float32).min)]),
    ],
)
def test_no_data_codes_are_named(others, codes):
    warnings = make_survey(XY, [*others, *codes]).warnings
    assert len(warnings) == len(codes)
    assert all(f"holds {code:g} in 1 sample" in text for code, text in zip(codes, warnings))


@pytest.mark.parametrize("values", [-np.arange(85.0, 115), np.append(np.logspace(0, 6, 29), 9999)])
def test_true_values_that_equal_a_code_are_not(values):
    assert make_survey(XY, values).warnings == ()


def test_a_position_without_a_fix_is_pointed_out():
    xy = XY + 5e5
    xy[11] = 0
    assert "far from the rest, the first in row 12" in make_survey(xy).warnings[0]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((np.empty((0, 2)),), "no points"),
        (([["a", "b"]],), "not numbers"),
        ((XY, [1, 2]), "each of the 30 points"),
        ((XY, [None] * 30), "No sample is left"),
        ((XY, np.ones(30), [None] * 30), "No sample is left"),
        ((XY, np.arange(30) * 1e200), "code for no data"),
        ((XY, np.arange(30) * 1e-200), "Rescale"),
        ((np.broadcast_to(0.0, (4_000_001, 2)),), "Keep one in every 3"),
    ],
)
def test_refusals(arguments, cause):
    with pytest.raises(TransectaError, match=cause):
        make_survey(*arguments)
