"""transecta:evaluatedesign"""

import numpy as np
import pytest
from qgis.core import QgsProcessingException
from support.layers import memory_layer, point_layer, read_raster

from transectstats import Covariance, Model, save_model

TYPED = {"KERNEL": "exponential", "PRACTICAL_RANGE": 600, "NUGGET_SHARE": 0.1}
ORIGIN = np.array([500_000, 6_000_000])
XY = ORIGIN + np.random.default_rng(0).uniform(0, 1000, (30, 2))
TRIANGLE = "POLYGON((500000 6000000,501000 6000000,500000 6001000,500000 6000000))"


def correlation(first, second):
    return 0.9 * np.exp(-np.linalg.norm(first[:, None] - second, axis=2) / 200)


def kriging_variance(targets):
    """From the bordered system of ordinary kriging."""
    system = np.ones((31, 31))
    system[:30, :30], system[30, 30] = correlation(XY, XY) + 0.1 * np.eye(30), 0
    right = np.vstack([correlation(XY, targets), np.ones(len(targets))])
    return 1 - (np.linalg.solve(system, right) * right).sum(axis=0)


def test_points_against_dense_algebra(run, tmp_path):
    results = run(
        "evaluatedesign",
        INPUT=point_layer(XY),
        AREA=memory_layer("Polygon", [TRIANGLE]),
        CELL_SIZE=10,
        OUTPUT_SE=tmp_path / "se.tif",
        OUTPUT_REPORT=tmp_path / "r.html",
        **TYPED,
    )
    matrix = correlation(XY, XY) + 0.1 * np.eye(30)
    assert results["LOG_DET"] == pytest.approx(np.linalg.slogdet(matrix)[1])
    assert results["ESS"] == pytest.approx(np.linalg.inv(matrix).sum())
    (errors,), _ = read_raster(results["OUTPUT_SE"])
    rows, columns = np.nonzero(np.isfinite(errors))
    assert len(rows) == 4950
    expected = kriging_variance(ORIGIN + np.column_stack([10 * columns + 5, 995 - 10 * rows]))
    assert errors[rows, columns] ** 2 == pytest.approx(expected, rel=1e-5)
    assert results["MEAN_VARIANCE"] == pytest.approx(expected.mean(), rel=2e-3)
    assert "<h1>30 stations will carry" in (tmp_path / "r.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("crs", ["EPSG:32632", "EPSG:4326"])
def test_a_layout_gets_its_own_scores_back(run, tmp_path, crs):
    model = tmp_path / "model.json"
    save_model(Model(Covariance("gaussian", 0.02, 2, 80, serial_variance=0.1, ar=(0.8,))), model)
    area = memory_layer("Polygon", [TRIANGLE])
    area = run("native:reprojectlayer", INPUT=area, TARGET_CRS=crs, OUTPUT="memory:")["OUTPUT"]
    shared = {"MODEL": model, "AREA": area, "SPACING": 50}
    planned = run(
        "layout", TRANSECTS=3, STATIONS=7, OUTPUT="memory:", OUTPUT_STATIONS="memory:", **shared
    )
    for output in ("OUTPUT", "OUTPUT_STATIONS"):
        scored = run("evaluatedesign", INPUT=planned[output], **shared)
        for name in ("N", "LOG_DET", "ESS", "MEAN_VARIANCE"):
            assert scored[name] == pytest.approx(planned[name], rel=1e-4)


def test_the_order_field_decides_the_serial_part(run, tmp_path):
    model = tmp_path / "model.json"
    save_model(Model(Covariance(scale=200, serial_variance=1, ar=(0.8,))), model)
    order = np.random.default_rng(1).permutation(30)
    shuffled = run(
        "evaluatedesign", INPUT=point_layer(XY[order], seq=order), ORDER_FIELD="seq", MODEL=model
    )
    assert shuffled["ESS"] == pytest.approx(
        run("evaluatedesign", INPUT=point_layer(XY), MODEL=model)["ESS"]
    )


def test_multipart_lines_with_heights_and_no_area(run, tmp_path):
    lines = ["MULTILINESTRING Z((0 0 1,250 0 2),(0 5000 1,0 5100 9))", ""]
    layer = memory_layer("MultiLineStringZ", lines, crs=None)
    results = run(
        "evaluatedesign",
        INPUT=layer,
        SPACING=100,
        OUTPUT_SE=tmp_path / "se.tif",
        PRACTICAL_RANGE=300,
    )
    assert results["N"] == 5
    assert results["LOG_DET"] == pytest.approx(3 * np.log(1 - np.exp(-2)))
    assert results["MEAN_VARIANCE"] == pytest.approx(
        np.mean(read_raster(results["OUTPUT_SE"])[0] ** 2), rel=0.01
    )
    assert "dropped" in results.warnings


def test_a_single_point(run, tmp_path):
    results = run(
        "evaluatedesign", INPUT=point_layer(XY[:1]), OUTPUT_REPORT=tmp_path / "r.html", **TYPED
    )
    assert (results["ESS"], results["LOG_DET"]) == pytest.approx((1, 0))


def test_refusals(run):
    line = memory_layer("LineString", ["LINESTRING(500000 6000000,501000 6000000)"])
    for request, message in [
        ({"INPUT": line}, "SPACING.* is needed"),
        ({"INPUT": line, "SPACING": 1e-5}, "wider spacing"),
        ({"INPUT": line, "SPACING": 100, "CELL_SIZE": 1e-3}, "200 million"),
        ({"INPUT": memory_layer("Polygon", [TRIANGLE])}, "lines or points"),
        ({"INPUT": point_layer(XY[[0, 1, 0]]), "NUGGET_SHARE": 0}, "repeat the position"),
    ]:
        with pytest.raises(QgsProcessingException, match=message):
            run("evaluatedesign", **{**TYPED, **request})
