"""Values and sampling order as users bring them, for every algorithm that reads them."""

from dataclasses import replace

import numpy as np
import pytest
from support.recipes import (
    FITTING,
    HURDLE,
    MEASURED,
    MODELLED,
    ORDERED,
    POINTS,
    attempt,
    files,
    numbers_in,
)
from support.surveys import transect_sites

VALUED = [*MEASURED, "latticeess"]
GIVING_ESS = ["analyse", "ess", "thin", "weightedess", "correlationtest", "latticeess"]


@pytest.mark.parametrize("name", MEASURED)
def test_rows_with_something_missing_are_dropped_and_counted(scene, name):
    values, xy = scene.columns["v"].tolist(), scene.columns["xy"].copy()
    values[3], values[17], values[18], xy[42] = None, np.nan, np.inf, np.nan
    holed = attempt(name, scene.changed(v=values, xy=xy))
    assert "3 of 60" in holed.warnings
    assert "1 of 60" in holed.warnings
    # The same rows emptied in another way: the gaps in the order are the same.
    values[17] = values[18] = values[42] = None
    assert holed.answer == pytest.approx(attempt(name, scene.changed(v=values)).answer, rel=1e-6)


def test_the_serial_lag_keeps_the_gap_of_a_dropped_row(scene, run):
    typed = {"PARTIAL_SILL": 0, "SERIAL_VARIANCE": 1, "RHO": 0.5}
    model = run("definemodel", **typed, OUTPUT_MODEL="TEMPORARY_OUTPUT")["OUTPUT_MODEL"]
    values = [None if row % 2 else 1.0 + row for row in range(60)]
    ess = attempt("ess", scene.changed(v=values), MODEL=model).answer
    assert ess == pytest.approx((2 * 0.25 + 30 * 0.75) / 1.25)  # AR(1) with rho squared


def test_a_polygon_with_no_value_is_dropped_and_counted(scene):
    results = attempt(
        "latticeess", scene.changed(v=[None, np.nan, *scene.columns["v"][2:].tolist()])
    )
    assert results["N"] == 58
    assert "2 of 60" in results.warnings


@pytest.mark.parametrize("name", VALUED)
def test_numbers_in_a_text_field(scene, clean, refused, name):
    spellings = (str, lambda value: f"{value:.4f}".replace(".", ","), lambda value: f" {value} ")
    texts = [spellings[row % 3](value) for row, value in enumerate(scene.columns["v"].tolist())]
    assert attempt(name, scene.changed(v=texts)).answer == pytest.approx(clean(name))
    assert "1 of 60" in attempt(name, scene.changed(v=["NA", *texts[1:]])).warnings
    refused(name, scene.changed(v=["1,250", *texts[1:]]), "1,250")
    refused(name, scene.changed(v=["about 3", *texts[1:]]), "about 3")


@pytest.mark.parametrize("name", VALUED)
def test_a_no_data_code_is_named_and_left_out(scene, name):
    coded = scene.changed(v=[-9999.0, *scene.columns["v"][1:].tolist()])
    assert (
        "-9999 in 1 sample(s), far from the rest. That is a code" in attempt(name, coded).warnings
    )


def moments(layout):
    start = np.datetime64("2018-04-30T23:30:00")
    return [(start + 60 * minute).item().strftime(layout) for minute in range(60)]


ORDERS = {
    "labels": [f"S{row + 1}" for row in range(60)],
    "day first": moments("%d/%m/%Y %H:%M:%S"),
    "restarting stations": [row % 10 + 1 for row in range(60)],
}


@pytest.mark.parametrize(
    ("name", "order"),
    [("ess", order) for order in ORDERS]
    + [(name, list(ORDERS)[place % 3]) for place, name in enumerate(ORDERED) if name != "ess"],
)
def test_shuffled_features_with_any_kind_of_order_give_the_same_answer(scene, clean, name, order):
    labelled = scene.changed(seq=ORDERS[order], line=[f"T{8 + row // 10}" for row in range(60)])
    shuffled = labelled.rows(np.random.default_rng(1).permutation(60))
    assert attempt(name, shuffled).answer == pytest.approx(clean(name), rel=1e-6)


@pytest.mark.parametrize("name", sorted(set(POINTS) - set(ORDERED)))
def test_shuffled_features_change_nothing_where_order_plays_no_part(scene, clean, name):
    shuffled = scene.rows(np.random.default_rng(1).permutation(60))
    assert attempt(name, shuffled).answer == pytest.approx(clean(name), rel=1e-4)


@pytest.mark.parametrize("name", ORDERED)
def test_ties_keep_feature_order_and_doubtful_dates_are_refused(scene, clean, refused, name):
    tied = scene.changed(seq=[row // 20 for row in range(60)])
    assert attempt(name, tied).answer == pytest.approx(clean(name))
    refused(name, scene.changed(seq=["04/05/2018", "05/04/2018"] * 30), "the day, the month")


@pytest.mark.parametrize("factor", [1e-9, 1e9])
@pytest.mark.parametrize("name", GIVING_ESS)
def test_the_unit_of_the_values_does_not_move_the_ess(scene, clean, name, factor):
    scaled = scene.changed(v=scene.columns["v"] * factor, w=scene.columns["w"] * factor)
    assert attempt(name, scaled).answer == pytest.approx(clean(name), rel=1e-4)


@pytest.mark.parametrize("factor", [1e-9, 1e9])
@pytest.mark.parametrize("name", ["krige", "areamean", "crossvalidate", "hurdlepredict"])
def test_predictions_follow_the_unit_of_the_values(scene, clean, name, factor):
    scaled = scene.changed(v=scene.columns["v"] * factor)
    assert attempt(name, scaled).answer / factor == pytest.approx(clean(name), rel=1e-3)


@pytest.mark.parametrize("name", VALUED)
def test_a_constant_field_is_refused(scene, refused, name):
    refused(name, scene.changed(v=np.full(60, 2.5)), "constant|same|not vary")


@pytest.mark.parametrize("name", ["analyse", *FITTING, *HURDLE, "correlationtest", "latticeess"])
def test_fewer_than_ten_samples_are_refused(scene, refused, name):
    refused(name, scene.rows(np.arange(0, 60, 7)), "10|ten|[Tt]oo few|at least")


@pytest.mark.parametrize("name", MEASURED)
def test_samples_all_at_one_place_are_refused(scene, refused, name):
    refused(name, scene.changed(xy=scene.columns["xy"][[0] * 60]), "one place|same place")


@pytest.mark.parametrize("name", ["fit", *GIVING_ESS])
def test_pure_noise_is_worth_its_own_number(scene, name):
    v, w = np.random.default_rng(5).standard_normal((2, 60))
    results = attempt(name, scene.changed(v=v, w=w))
    if name not in ("correlationtest", "analyse"):  # whose errors rest on no covariance
        assert "no correlation found" in results.warnings
    if name != "fit":
        assert results["ESS"] == pytest.approx(60, rel=0.2)


@pytest.mark.parametrize("name", POINTS)
def test_a_single_straight_transect(scene, name):
    results = attempt(name, scene.changed(xy=transect_sites(1, 60, 1.5).xy, line=[1] * 60))
    assert np.isfinite(results.answer)
    assert ("cannot be told apart" in results.warnings) == (name in ("analyse", *FITTING))


@pytest.mark.parametrize("name", MEASURED)
def test_repeated_positions_go_through_the_nugget(scene, refused, name):
    xy = scene.columns["xy"].copy()
    xy[[20, 41]] = xy[[7, 40]]
    assert np.isfinite(attempt(name, scene.changed(xy=xy)).answer)
    if name in FITTING:
        message = refused(name, scene.changed(xy=xy), "nugget", FIXED_NUGGET=0, SERIAL="none")
        assert f"{xy[7, 0]:.0f}"[:5] in message.replace(",", "")


@pytest.mark.parametrize("name", [*MODELLED, "evaluatedesign", "layout"])
def test_a_gaussian_kernel_with_no_nugget_is_stable_and_says_what_was_added(scene, run, name):
    typed = {"KERNEL": "gaussian", "NUGGET": 0, "SCALE": 300}
    model = run("definemodel", **typed, OUTPUT_MODEL="TEMPORARY_OUTPUT")["OUTPUT_MODEL"]
    effort = {"STATIONS": 12} if name == "layout" else {}
    results = attempt(name, scene, MODEL=model, **effort)
    assert "jitter" in results.warnings
    shifted = attempt(name, scene.changed(xy=scene.columns["xy"] + 1e-7), MODEL=model, **effort)
    assert results.answer == pytest.approx(shifted.answer, rel=1e-3)


@pytest.mark.parametrize("name", [*FITTING, "variogram"])
def test_a_log_transform_chooses_a_shift_for_zeros_and_negatives(scene, name):
    results = attempt(name, scene.changed(v=np.exp(scene.columns["w"]) - 1), TRANSFORM="log")
    assert "shift of" in results.notes + results.warnings


@pytest.mark.parametrize("name", [*FITTING, "variogram"])
def test_mostly_zeros_point_to_the_hurdle_model(scene, name):
    sparse = scene.changed(v=np.maximum(scene.columns["v"] - 1.5, 0))
    assert "hurdle" in attempt(name, sparse, TRANSFORM="log").warnings


@pytest.mark.parametrize("structure", ["opportunistic", "persistent", "trend", "progressive"])
def test_periods_with_no_presences_or_no_absences_and_a_skipped_year(
    scene, run, tmp_path, structure
):
    year = np.tile([2001, 2002, 2004, 2005, 2005], 12)
    catch = np.select([year == 2001, year == 2002], [0, 1 + scene.columns["v"]], scene.columns["v"])
    periods = {"TIME_FIELD": "year", "STRUCTURE": structure, "OUTPUT_MODEL": tmp_path / "m.json"}
    attempt("hurdlefit", scene.changed(v=catch, year=year), **periods)
    outputs = files("hurdlepredict", tmp_path, slow=False)
    results = run("hurdlepredict", MODEL=tmp_path / "m.json", CELL_SIZE=10, DRAWS=100, **outputs)
    assert np.isfinite(numbers_in("hurdlepredict", results)).all()
    assert 0 < results["TOTAL_LOWER"] < results["TOTAL"] < results["TOTAL_UPPER"]


@pytest.mark.parametrize("name", VALUED)
def test_markup_in_names_stays_text(scene, tmp_path, name):
    label = "<script>\"é'$x^$</script>"
    named = replace(scene, name=label).changed(
        line=[f"=cmd{label}{row // 10}" for row in range(60)]
    )
    attempt(name, named, OUTPUT_REPORT=tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "<script" not in page
    assert "&lt;script&gt;" in page
