"""Real surveys with strata or sites, from their raw files."""

import csv
import json

import pytest
from qgis.core import QgsVectorLayer
from support.layers import csv_layer, records

from transectstats.command.main import main

TEMPORARY = "TEMPORARY_OUTPUT"


@pytest.fixture(scope="module")
def tundra(run, data):
    """Gives the parameters for one species, as counted from the right front seat."""
    raw = csv_layer(data / "tundra_birds.csv", "long", "lat", "EPSG:4326")
    doubled = {"FIELD_NAME": "birds", "FORMULA": "grp * if(unit = 'pair', 2, 1)"}
    import processing

    birds = processing.run("native:fieldcalculator", {"INPUT": raw, **doubled, "OUTPUT": TEMPORARY})
    strata = QgsVectorLayer(str(data / "tundra_strata.gpkg"))
    strata.setSubsetString("lower(STRATNAME) <> 'nonhabitat'")

    def given(species):
        segments = run(
            "segments",
            **{"INPUT": birds["OUTPUT"], "SIGHTINGS": birds["OUTPUT"], "FILTER": "se = 'rf'"},
            **{"MARK_FIELD": "sppn", "START_MARK": "START", "END_MARK": "ENDPT", "WIDTH": 200},
            **{"SPECIES_FIELD": "sppn", "SPECIES": species, "COUNT_FIELD": "birds"},
            OUTPUT=TEMPORARY,
        )
        return {
            **{"INPUT": segments["OUTPUT"], "FIELD": "count", "EFFORT_FIELD": "area"},
            **{"TRANSECT_FIELD": "transect", "ORDER_FIELD": "seq", "SAMPLE_AREA": 1},
            **{"AREA": strata, "STRATUM_FIELD": "STRATNAME"},
        }

    return given


@pytest.fixture(scope="module")
def agency(data):
    """Totals by species and stratum, where 25 birds or more were seen."""
    with (data / "tundra_agency.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if float(row["birds"]) >= 25]
    return {(row["species"], row["stratum"].lower()): float(row["total"]) for row in rows}


def near_the_agency(run, tundra, agency, species):
    found = run("areamean", **tundra(species), OUTPUT=TEMPORARY)
    assert found["CV"] <= 1.5 * found["DESIGN_CV"]
    return [
        row["total"] == pytest.approx(agency[species, row["STRATNAME"].lower()], rel=0.15)
        for row in records(found["OUTPUT"])
        if (species, row["STRATNAME"].lower()) in agency
    ]


@pytest.mark.parametrize("species", ["PALO", "SAGU"])
def test_tundra_strata_agree_with_the_agency(run, tundra, agency, species):
    near = near_the_agency(run, tundra, agency, species)
    assert len(near) > 1 and all(near)


@pytest.mark.long
def test_nearly_all_tundra_species_agree_with_the_agency(run, tundra, agency):
    species = sorted({name for name, _ in agency})
    near = [each for name in species for each in near_the_agency(run, tundra, agency, name)]
    assert len(near) == 36 and sum(near) >= 34


def test_tundra_species_get_their_totals_by_stratum_in_one_run(run, tundra, agency):
    given = {**tundra(""), "FIELDS": sorted({name for name, _ in agency}), "ESTIMATOR": "design"}
    rows = records(run("analyse", **given, OUTPUT_SPECIES=TEMPORARY)["OUTPUT_SPECIES"])
    totals = {(row["species"], row["stratum"].lower()): row["total"] for row in rows}
    assert {key: totals[key] for key in agency} == pytest.approx(agency, rel=0.07)


def test_kelp_sites_are_sites_with_one_outline_for_the_tool_and_the_command(
    run, data, tmp_path, capsys
):
    header, *rows = (data / "kelp_sites.csv").read_text(encoding="utf-8").splitlines()
    path, field = tmp_path / "kelp.csv", "Macrocystis_pyrifera"
    path.write_text("\n".join([header, *(row for row in rows if ",2019," in row)]))
    layer = csv_layer(path, "Longitude", "Latitude", "EPSG:4326")
    found = run("analyse", INPUT=layer, FIELD=field, UNIT="per_m2")
    assert "The design: 24 sites" in found["SUMMARY"] and "dense" not in found["SUMMARY"]
    columns = f"--x Longitude --y Latitude --crs EPSG:4326 --value {field} --sample-area 1 --json"
    assert main(["total", str(path), *columns.split()]) == 0
    assert json.loads(capsys.readouterr().out)["total"] == pytest.approx(found["TOTAL"], rel=1e-3)
