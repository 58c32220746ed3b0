"""compare and power, as a user runs them."""

import numpy as np
import pytest
from qgis.core import QgsProcessingException
from support import monitoring
from support.layers import point_layer, read_raster, records
from support.surveys import UTM_ORIGIN

HOSTILE = "=<b>$x$"


@pytest.fixture(scope="module")
def years(qgis_app):
    first, second = monitoring.revisits(np.random.default_rng(3))
    layer = point_layer(
        np.vstack([first.sites.xy, second.sites.xy]) + UTM_ORIGIN,
        density=np.append(first.values, second.values / 2),
        year=[HOSTILE] * len(first) + ["later"] * len(second),
    )
    return {"INPUT": layer, "FIELD": "density", "GROUP_FIELD": "year"}


def test_a_halving_is_found_tabled_and_mapped(run, years, tmp_path):
    names = {"OUTPUT": "t.csv", "OUTPUT_REPORT": "r.html", "OUTPUT_CLEAR": "c.tif"}
    found = run("compare", **years, **{key: tmp_path / name for key, name in names.items()})
    assert found["RATIO_LOWER"] < 0.5 < found["RATIO_UPPER"] < 1 and found["REVISITED"] == 12
    reference, later = records(found["OUTPUT"])
    assert reference["group"] == f"'{HOSTILE}" and not reference["ratio"]
    assert float(later["ratio"]) == pytest.approx(found["RATIO"])
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "<b>" not in page and "% lower (" in page and page.count("<img") == 2
    clear = read_raster(tmp_path / "c.tif")[0]
    assert np.nanmin(clear) == -1 and np.nanmean(clear) < 0


def test_the_reference_turns_the_comparison_round(run, years):
    forwards, backwards = run("compare", **years), run("compare", **years, REFERENCE="later")
    assert backwards["RATIO_UPPER"] == pytest.approx(1 / forwards["RATIO_LOWER"])
    assert backwards["P_VALUE"] == pytest.approx(forwards["P_VALUE"])


def test_a_pilot_and_its_typed_cv_give_one_power(run, years):
    found = run("power", **years, OUTPUT="TEMPORARY_OUTPUT")
    assert run("power", CV=found["CV"], TRANSECTS=12)["POWER"] == pytest.approx(found["POWER"])
    powers = [row["power"] for row in records(found["OUTPUT"])]
    assert powers == sorted(powers) and found["POWER"] in powers
    assert found["POWER_REVISITED"] > found["POWER"] > run("power", **years, YEAR_CV=0.3)["POWER"]


@pytest.mark.parametrize(
    ("given", "cause"), [({}, r"or type .* \(CV\)"), ({"CV": 20}, "0.2 for 20%")]
)
def test_power_needs_a_cv_that_is_a_share(run, given, cause):
    with pytest.raises(QgsProcessingException, match=cause):
        run("power", **given)
