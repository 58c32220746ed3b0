import numpy as np
import pytest
from qgis.core import QgsProcessingException
from scipy import stats
from support.headless import Log
from support.layers import point_layer
from support.surveys import KELP, simulate, transect_sites

from transectstats import make_survey
from transectstats.association import correlation_test
from transectstats.choices import TEST_VARIANTS

SITES = transect_sites()
KELP_VALUES, DEPTH, SLOPE = (simulate(KELP, SITES, seed) for seed in range(3))


@pytest.fixture
def inputs(qgis_app):
    layer = point_layer(SITES.xy, kelp=KELP_VALUES, depth=DEPTH, slope=SLOPE)
    return {"INPUT": layer, "FIELD": "kelp", "PREDICTORS": ["depth"]}


def test_defaults_give_the_modified_t_test(run, inputs):
    found = run("correlationtest", **inputs)
    assert (found["R"], found["P_NAIVE"]) == pytest.approx(
        tuple(stats.pearsonr(KELP_VALUES, DEPTH))
    )
    assert found["P_VALUE"] == pytest.approx(stats.f.sf(found["F"], 1, found["ESS"] - 2))
    assert found["ESS"] < found["N"] == 160
    assert "Exact route" in found.notes


@pytest.mark.parametrize("variant", TEST_VARIANTS)
def test_each_variant_is_the_librarys(run, inputs, variant, tmp_path):
    inputs.update(PREDICTORS=["depth", "slope"], VARIANT=variant, CLASSES=20)
    found = run("correlationtest", **inputs, OUTPUT_REPORT=tmp_path / "test.html")
    survey = make_survey(SITES.xy, KELP_VALUES, covariates={"depth": DEPTH, "slope": SLOPE})
    expected = correlation_test(survey, variant, 20)
    assert found["ESS"] == pytest.approx(expected.modified.ess)
    assert found["P_FINE"] == pytest.approx(expected.fine.p)
    page = (tmp_path / "test.html").read_text(encoding="utf-8")
    assert "<h1>The correlation of kelp with the 2 predictors" in page
    assert "never the correlation itself" in page
    assert page.count("<img") == 2


def test_the_log_and_the_report_name_the_route(run, inputs, tmp_path):
    found = run("correlationtest", **inputs, ROUTE="approximate", OUTPUT_REPORT=tmp_path / "a.html")
    assert "Approximate route" in found.notes
    assert "Approximate route" in (tmp_path / "a.html").read_text(encoding="utf-8")


def test_degrees_give_the_same_answer(run, inputs):
    expected = run("correlationtest", **inputs)["ESS"]
    inputs["INPUT"] = run(
        "native:reprojectlayer", INPUT=inputs["INPUT"], TARGET_CRS="EPSG:4326", OUTPUT="memory:"
    )["OUTPUT"]
    assert run("correlationtest", **inputs)["ESS"] == pytest.approx(expected, rel=0.01)


def test_text_gaps_repeats_and_odd_names(run, tmp_path):
    name, xy = "<script>$\\x$", np.repeat(SITES.xy[::2], 2, axis=0)
    text = ["NA", *(f"{value:.9f}".replace(".", ",") for value in DEPTH[1:])]
    layer = point_layer(xy, kelp=KELP_VALUES, **{name: text})
    report = tmp_path / "é t.html"
    found = run(
        "correlationtest", INPUT=layer, FIELD="kelp", PREDICTORS=[name], OUTPUT_REPORT=report
    )
    assert found["R"] == pytest.approx(np.corrcoef(KELP_VALUES[1:], DEPTH[1:])[0, 1])
    assert "1 of 160" in found.warnings
    assert "<script>" not in report.read_text(encoding="utf-8")


def test_a_field_is_not_its_own_predictor(run, inputs, tmp_path):
    inputs["PREDICTORS"] = ["depth", "kelp"]
    with pytest.raises(QgsProcessingException, match="both the measured value and a predictor"):
        run("correlationtest", **inputs, OUTPUT_REPORT=tmp_path / "test.html")
    assert not list(tmp_path.iterdir())


def test_cancel_keeps_an_earlier_report(run, inputs, tmp_path):
    report = tmp_path / "test.html"
    report.write_text("earlier")
    with pytest.raises(QgsProcessingException):
        run(
            "correlationtest", Log(cancel_at=5), **inputs, ROUTE="approximate", OUTPUT_REPORT=report
        )
    assert report.read_text() == "earlier"
