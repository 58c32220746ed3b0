"""The printed pack, read back with poppler."""

import re
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from qgis.core import (
    QgsFillSymbol,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProject,
    QgsRuleBasedRenderer,
    QgsSingleSymbolRenderer,
)
from qgis.PyQt.QtGui import QImage
from support.headless import Log
from support.layers import memory_layer, point_layer

pytestmark = pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs poppler-utils")

POINTS_PER_MILLIMETRE = 72 / 25.4


def poppler(*arguments):
    return subprocess.run(list(map(str, arguments)), check=True, capture_output=True).stdout


def page_texts(pdf):
    return poppler("pdftotext", "-layout", pdf, "-").decode().split("\f")[:-1]


def map_words(pdf, page):
    """The centre, in millimetres, of each word left of the table."""
    boxes = poppler("pdftotext", "-bbox", "-f", page, "-l", page, pdf, "-").decode()
    found = re.findall(r'xMin="(.*?)" yMin="(.*?)" xMax="(.*?)" yMax="(.*?)">(.*?)<', boxes)
    words = [(word, np.array(box, dtype=float).reshape(2, 2).mean(axis=0)) for *box, word in found]
    centres = [(word.replace("&apos;", "'"), xy / POINTS_PER_MILLIMETRE) for word, xy in words]
    return [(word, xy) for word, xy in centres if xy[0] < 178 and 22 < xy[1] < 196]


def picture(pdf, page):
    """The page as (rows, columns, RGB), at four pixels a millimetre."""
    image = QImage.fromData(poppler("pdftoppm", "-r", 101.6, "-f", page, "-l", page, pdf))
    image = image.convertToFormat(QImage.Format.Format_RGBA8888)
    pixels = np.frombuffer(image.constBits().asstring(image.sizeInBytes()), dtype=np.uint8)
    return pixels.reshape(image.height(), image.width(), 4)[..., :3].astype(int)


def two_lines(first, second):
    step = np.arange(first + second)
    xy = np.column_stack([500_000.0 + 50 * step, 6_000_000.0 + 300 * (step >= first)])
    return point_layer(xy, transect=[1] * first + [2] * second)


def test_every_waypoint_is_printed_and_labelled(run, tmp_path):
    pdf = tmp_path / "mäps 1.pdf"
    run("fieldpack", INPUT=two_lines(40, 60), OUTPUT_PDF=pdf)
    overview, *pages = page_texts(pdf)
    assert "2 transects, 100 stations" in overview
    row = r"(T0\d-\d\d) +54°\d\d\.\d{3}'N +009°\d\d\.\d{3}'E"
    assert [re.findall(row, page) for page in pages] == [
        [f"T01-{station:02d}" for station in range(1, 41)],
        [f"T02-{station:02d}" for station in range(1, 31)],
        [f"T02-{station:02d}" for station in range(31, 61)],
    ]
    labels = {word for word, xy in map_words(pdf, 2) if xy[1] < 180}
    assert labels >= {str(station) for station in range(1, 41)}
    assert not QgsProject.instance().layoutManager().layouts()


def test_the_grid_and_the_scale_bar_agree_across_the_antimeridian(run, tmp_path):
    # The second transect moves the chart's true-scale latitude far from the first one's.
    places = [(179.8, 60), (-179.8, 60), (179.8, 50), (-179.8, 50)]
    pdf = tmp_path / "maps.pdf"
    run("fieldpack", INPUT=point_layer(places, "EPSG:4326", transect=[1, 1, 2, 2]), OUTPUT_PDF=pdf)
    words = map_words(pdf, 2)
    grid = dict(words)
    twenty_minutes = grid["179°50\N{PRIME}W"][0] - grid["179°50\N{PRIME}E"][0]
    bars = sorted((xy[0], word) for word, xy in words if xy[1] > 185)
    (zero, _), (middle, kilometres) = bars[:2]
    # A degree of longitude at 60 N is 55.8 km.
    assert (middle - zero) / float(kilometres) == pytest.approx(twenty_minutes / 18.6, rel=0.01)
    assert {"km", "NM", "N"} <= {word for _, word in bars}
    rows, columns = np.nonzero((np.abs(picture(pdf, 2) - (47, 191, 113)) < 12).all(axis=-1))
    start = grid["179°50\N{PRIME}E"][0] - twenty_minutes / 10, grid["60°00\N{PRIME}N"][1]
    assert (columns.mean() / 4, rows.mean() / 4) == pytest.approx(start, abs=0.6)


def test_user_text_is_printed_as_typed(run, tmp_path):
    title, label = "[% 6*7 %] $CURRENT_DATE 'é'", "<b>[%1+1%]</b>"
    stations = point_layer([(10, 50)], "EPSG:4326", transect=[label])
    run("fieldpack", INPUT=stations, TITLE=title, OUTPUT_PDF=tmp_path / "maps.pdf")
    overview, page = page_texts(tmp_path / "maps.pdf")
    assert title in overview
    assert (overview.count(label), page.count(label)) == (1, 1)


def test_a_plain_area_is_an_outline_and_a_classed_one_keeps_its_style(run, tmp_path):
    sea = memory_layer("Polygon", ["POLYGON((8 53, 10 53, 10 55, 8 55, 8 53))"], "EPSG:4326")
    blue = QgsFillSymbol.createSimple({"color": "0,200,250"})
    renderers = {0: QgsSingleSymbolRenderer(blue.clone()), 158 * 153: QgsRuleBasedRenderer(blue)}
    for square_millimetres, renderer in renderers.items():
        sea.setRenderer(renderer)
        run("fieldpack", INPUT=two_lines(3, 0), BACKGROUND=[sea], OUTPUT_PDF=tmp_path / "maps.pdf")
        is_sea = (np.abs(picture(tmp_path / "maps.pdf", 2) - (0, 200, 250)) < 5).all(axis=-1)
        assert is_sea.sum() / 16 == pytest.approx(square_millimetres, rel=0.05)


def test_cancel_keeps_the_earlier_file(run, tmp_path):
    pdf = tmp_path / "maps.pdf"
    pdf.write_text("earlier")
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        run("fieldpack", log=Log(cancel_at=20), INPUT=two_lines(5, 5), OUTPUT_PDF=pdf)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]


def test_layouts_stay_on_the_main_thread(run, qgis_app, tmp_path):
    algorithm = qgis_app.processingRegistry().algorithmById("transecta:fieldpack")
    assert algorithm.flags() & QgsProcessingAlgorithm.Flag.FlagNoThreading
    stations = tmp_path / "stations.geojson"
    stations.write_text('{"type": "Point", "coordinates": [10, 50]}')

    def in_background():
        context = QgsProcessingContext()
        parameters = {"INPUT": str(stations), "OUTPUT_PDF": str(tmp_path / "maps.pdf")}
        log = Log()
        return algorithm.run(parameters, context, log)[1], log.notes

    with ThreadPoolExecutor() as pool:
        succeeded, notes = pool.submit(in_background).result()
    assert not succeeded
    assert "main thread" in notes[-1]
