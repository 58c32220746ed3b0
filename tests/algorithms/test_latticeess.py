import numpy as np
import pytest
from qgis.core import QgsProcessingException
from support.layers import memory_layer, point_layer


def squares(side, stagger=0):
    """Cells of 100 m, with each second row moved along by ``stagger``."""
    corners = [
        (500_000 + 100 * column + stagger * (row % 2), 6_000_000 + 100 * row)
        for row in range(side)
        for column in range(side)
    ]
    return [
        f"POLYGON(({x} {y},{x + 100} {y},{x + 100} {y + 100},{x} {y + 100},{x} {y}))"
        for x, y in corners
    ]


def patchy(side):
    row, column = np.indices((side, side)).reshape(2, -1)
    return np.sin(row / 1.5) + np.cos(column) + np.random.default_rng(0).normal(size=side**2) / 2


def test_the_papers_lattice(run):
    layer = memory_layer("Polygon", squares(3))
    found = run("latticeess", INPUT=layer, RHO=0.5, CONTIGUITY="rook")
    assert found["ESS"] == pytest.approx(5.0962, abs=5e-5)
    assert (found["RHO"], found["LINKS"]) == (0.5, 12)
    assert run("latticeess", INPUT=layer, RHO=0)["ESS"] == pytest.approx(9)


def test_an_estimate_has_an_interval_and_a_report(run, tmp_path):
    island = "POLYGON((501500 6000000,501600 6000000,501600 6000100,501500 6000000))"
    values = [None, *patchy(10).tolist()[1:], 0.0]
    layer = memory_layer("Polygon", [*squares(10), island], **{"<b>kelp": values})
    found = run("latticeess", INPUT=layer, FIELD="<b>kelp", OUTPUT_REPORT=tmp_path / "é.html")
    assert found["ESS_LOWER"] < found["ESS"] < found["ESS_UPPER"] < found["N"] == 100
    assert found["ISLANDS"] == 1
    assert "dropped" in found.warnings
    page = (tmp_path / "é.html").read_text(encoding="utf-8")
    assert "<h1>100 polygons carry the information of" in page
    assert "are islands" in page
    assert "<b>" not in page


def test_a_given_rho_wins_over_the_field(run, tmp_path):
    layer = memory_layer("Polygon", squares(4), kelp=patchy(4))
    found = run("latticeess", INPUT=layer, FIELD="kelp", RHO=0.3, OUTPUT_REPORT=tmp_path / "a.html")
    assert found["RHO"] == 0.3
    assert "not estimated" in found.warnings


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857"])
@pytest.mark.parametrize("contiguity", ["queen", "rook"])
def test_edges_with_no_shared_vertex_survive_a_change_of_crs(run, crs, contiguity):
    layer = memory_layer("Polygon", squares(5, stagger=37))
    moved = run("native:reprojectlayer", INPUT=layer, TARGET_CRS=crs, OUTPUT="memory:")["OUTPUT"]
    assert run("latticeess", INPUT=moved, RHO=0.5, CONTIGUITY=contiguity)["LINKS"] == 20 + 4 * 9


def test_cells_astride_the_antimeridian(run):
    rows = [
        square.replace("500", "833").replace("6000", "9900") for square in squares(9, stagger=99)
    ]
    layer = memory_layer("Polygon", rows, "EPSG:32760")
    moved = run("native:reprojectlayer", INPUT=layer, TARGET_CRS="EPSG:4326", OUTPUT="memory:")
    assert moved["OUTPUT"].extent().width() > 359
    expected = run("latticeess", INPUT=layer, RHO=0.5)["ESS"]
    assert run("latticeess", INPUT=moved["OUTPUT"], RHO=0.5)["ESS"] == pytest.approx(expected)


def test_refusals(run):
    with pytest.raises(QgsProcessingException, match="either a field"):
        run("latticeess", INPUT=memory_layer("Polygon", squares(3)))
    with pytest.raises(QgsProcessingException, match="not a polygon layer"):
        run("latticeess", INPUT=point_layer([(0, 0), (1, 1)]), RHO=0.5)
