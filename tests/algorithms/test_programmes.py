"""A simulated programme of fixed sites and many species, through the tools."""

import numpy as np
import pytest
from qgis.core import QgsProcessingException
from support.layers import memory_layer, point_layer, read_raster, records
from support.recipes import Scene, rectangle
from support.surveys import UTM_ORIGIN

TEMPORARY, HOSTILE = "TEMPORARY_OUTPUT", "=<b>$x$"
SPECIES = ["rising", "steady", "never", "once"]
DESIGN = {"SITE_FIELD": "site", "TRANSECT_FIELD": "tape"}


@pytest.fixture(scope="module")
def wide():
    random, (site, tape, year) = np.random.default_rng(0), np.indices((10, 3, 8)).reshape(3, -1)
    usual = random.gamma(6, 4, 10)[site]
    return {
        "xy": UTM_ORIGIN + random.uniform(0, 3e4, (10, 2))[site] + 20 * tape[:, None],
        **{"site": site, "tape": tape, "year": 2001 + year},
        "zone": np.where(site < 5, "reserve", "fished"),
        "rising": random.poisson(usual * 1.2**year),
        "steady": random.poisson(usual),
        "never": 0 * site,
        "once": 1 * (np.arange(240) == 30),
    }


def layer_of(columns, placed=True):
    cells = {name: column for name, column in columns.items() if name != "xy"}
    if placed:
        return point_layer(columns["xy"], **cells)
    return memory_layer("None", [""] * len(columns["xy"]), **cells)


def long_of(wide):
    """With no row for a zero, as such tables have it."""
    rows, column = np.nonzero(np.column_stack([wide[name] for name in SPECIES]))
    kept = {name: each[rows] for name, each in wide.items() if name not in SPECIES}
    counts = [int(wide[SPECIES[k]][row]) for row, k in zip(rows, column)]
    return {**kept, "taxon": np.array([*SPECIES[:3], HOSTILE])[column], "n": counts}


def last_rows(found, stratum="all"):
    rows = records(found["OUTPUT_SPECIES"])
    return {x["species"]: x for x in rows if (x["period"], x["stratum"]) == ("2008", stratum)}


def test_every_species_gets_the_figures_of_its_own_run(run, wide, tmp_path):
    given = {"INPUT": layer_of(wide), **DESIGN, "GROUP_FIELD": "year", "IMPACT_FIELD": "zone"}
    outputs = {"OUTPUT_SPECIES": TEMPORARY, "OUTPUT_REPORT": tmp_path / "r.html"}
    found = run("compare", **given, FIELDS=SPECIES, **outputs)
    rows, alone = last_rows(found), run("compare", **given, FIELD="rising")
    assert [rows[x]["verdict"] for x in SPECIES] == ["increase", "stable", "uncertain", "uncertain"]
    assert rows["rising"]["trend"] == pytest.approx(0.2, abs=0.02)
    assert rows["rising"]["p_adjusted"] == pytest.approx(2 * rows["rising"]["p_value"])
    assert (rows["never"]["mean"], rows["once"]["note"]) == (0, "It was seen only once.")
    against = last_rows(found, "reserve against fished")["rising"]
    assert (against["trend"], against["index"]) == pytest.approx((alone["TREND"], alone["RATIO"]))
    assert last_rows(found, "reserve")["rising"]["mean"] == pytest.approx(alone["AFTER"])
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert page.index("<img") < page.index("<table") and "<h2>never</h2>" in page
    assert found["SPECIES_COUNT"] == 4 and found["RATIO"] is None


@pytest.mark.parametrize("placed", [True, False])
def test_a_long_table_gives_the_same_with_or_without_positions(run, wide, placed, tmp_path):
    given = {**DESIGN, "GROUP_FIELD": "year", "OUTPUT_SPECIES": TEMPORARY}
    expected = last_rows(run("compare", INPUT=layer_of(wide), FIELDS=SPECIES, **given))
    long = {"INPUT": layer_of(long_of(wide), placed), "FIELD": "n", "SPECIES_FIELD": "taxon"}
    outputs = {"OUTPUT_REPORT": tmp_path / "r.html", "OUTPUT_SITES": tmp_path / "sites.csv"}
    found = run("compare", **long, **given, **outputs)
    for name in ("rising", "steady"):
        for key in ("mean", "index", "trend", "trend_low"):
            assert last_rows(found)[name][key] == pytest.approx(expected[name][key])
    assert "<b>" not in (tmp_path / "r.html").read_text(encoding="utf-8")
    sites = records(found["OUTPUT_SITES"])
    assert len(sites) == 30 and sites[0]["species"] == f"'{HOSTILE}"


def test_the_table_of_sites_has_each_year_and_each_trend(run, wide):
    given = {"INPUT": layer_of(wide), "FIELD": "rising", "GROUP_FIELD": "year", **DESIGN}
    site = records(run("compare", **given, OUTPUT_SITES=TEMPORARY)["OUTPUT_SITES"])[3]
    means = wide["rising"].reshape(10, 3, 8)[3].mean(axis=0)
    assert [site[f"in_{year}"] for year in range(2001, 2009)] == pytest.approx(means)
    assert site["trend"] == pytest.approx(np.expm1(np.polyfit(range(8), np.log(means), 1)[0]))
    assert [*site["geometry"].asPoint()] == pytest.approx(wide["xy"][72:96].mean(axis=0))


def test_sites_give_a_mean_and_symbols_until_there_is_an_area(run, wide):
    given = {"INPUT": layer_of(wide), "FIELD": "rising", "TIME_FIELD": "year", "UNIT": "per_m2"}
    outputs = dict.fromkeys(("OUTPUT", "OUTPUT_SITES", "OUTPUT_UNITS", "OUTPUT_REPORT"), TEMPORARY)
    found = run("analyse", **given, **DESIGN, **outputs)
    means = wide["rising"].reshape(10, 3, 8)[..., -1].mean(axis=1)
    assert (found["MEAN"], found["CV"]) == pytest.approx((means.mean(), cv_of_mean(means)))
    assert found["TOTAL"] is None and found["SUMMARY"].startswith("At the 10 sites")
    cells = read_raster(found["OUTPUT"])[0]
    assert np.unique(cells[np.isfinite(cells)]) == pytest.approx(np.unique(means))
    assert len(records(found["OUTPUT_SITES"])) == 10
    last = [row for row in records(found["OUTPUT_UNITS"]) if row["period"] == "2008"]
    assert sum(row["weight"] * row["value"] for row in last) == pytest.approx(found["MEAN"])
    area = Scene(outlines=(rectangle(-100, -100, 30100, 30100),)).area()
    whole = run("analyse", **given, **DESIGN, AREA=area, ESTIMATOR="design", FILTER="year = 2008")
    assert whole["TOTAL"] == pytest.approx(found["MEAN"] * 30200**2)


def cv_of_mean(values):
    return values.std(ddof=1) / len(values) ** 0.5 / values.mean()


def test_many_species_get_the_totals_of_their_own_runs(run, qgis_app, tmp_path):
    scene = Scene()
    scene = scene.changed(none=np.zeros(60), text=["many"] * 60)
    given = {"INPUT": scene.points(), "AREA": scene.area(), "TRANSECT_FIELD": "line"}
    many = {"FIELDS": ["v", "none", "text"], "UNIT": "per_m2", "OUTPUT_SPECIES": TEMPORARY}
    found = run("analyse", **given, **many, OUTPUT_REPORT=tmp_path / "r.html")
    own, none, text = records(found["OUTPUT_SPECIES"])
    assert own["total"] == pytest.approx(
        run("areamean", **given, FIELD="v", SAMPLE_AREA=1)["TOTAL"]
    )
    assert none["total"] == 0 and "'many'" in text["note"] and "text" in found.warnings


def test_the_plan_has_the_estimates_cv_and_weighs_sites_against_transects(run, wide):
    given = {"INPUT": layer_of(wide), "FIELD": "steady", **DESIGN}
    asked = {"GROUP_FIELD": "year", "REVISIT": "revisited", "CHANGE": -0.1}
    found = run("power", **given, **asked, OUTPUT_STATIONS=TEMPORARY, OUTPUT_REPORT=TEMPORARY)
    assert found["LAST_CV"] == pytest.approx(run("analyse", **given, TIME_FIELD="year")["CV"])
    # All the change from year to year is counting error, which either kind of effort averages.
    assert found["POWER"] + 0.1 < found["POWER_DOUBLE_WITHIN"] < found["POWER_DOUBLE"]
    stops = records(found["OUTPUT_STATIONS"])
    assert len(stops) == 30 and len({each["name"] for each in stops}) == 30
    xy = np.array([[*each["geometry"].asPoint()] for each in stops])
    lengths = (np.linalg.norm(np.diff(x, axis=0), axis=1).sum() for x in (xy, wide["xy"]))
    assert next(lengths) < 0.7 * next(lengths)


@pytest.mark.parametrize("tool", ["analyse", "hurdlefit", "layout"])
def test_every_tool_asks_for_an_order_that_labels_do_not_show(run, qgis_app, tool):
    columns = Scene().columns
    values = np.append(columns["v"], 3 * columns["v"])
    layer = point_layer(np.tile(columns["xy"], (2, 1)), v=values, when=["wet"] * 60 + ["dry"] * 60)
    given = {"INPUT": layer, "FIELD": "v", "TIME_FIELD": "when", "AREA": Scene().area()}
    with pytest.raises(QgsProcessingException, match="PERIOD_ORDER"):
        run(tool, **given)
    if tool == "analyse":
        assert "rose by 200%" in run(tool, **given, PERIOD_ORDER="wet; dry")["SUMMARY"]


def test_segments_give_a_column_for_each_species(run, qgis_app):
    xy = UTM_ORIGIN + np.column_stack([np.arange(40) * 10.0, np.zeros(40)])
    layer = point_layer(xy, bird=["a", "count", "A", "a"] * 10, n=[1, 2, 3, 4] * 10)
    given = {"SPECIES_FIELD": "bird", "COUNT_FIELD": "n", "WIDTH": 10, "OUTPUT": TEMPORARY}
    rows = records(run("segments", INPUT=layer, LENGTH=100, **given)["OUTPUT"])
    sums = {key: sum(row[key] for row in rows) for key in ("A", "a_", "count_", "count")}
    assert sums == {"A": 30, "a_": 50, "count_": 20, "count": 100}
