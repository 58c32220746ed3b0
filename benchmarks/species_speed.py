"""Times many species in one run, from the raw file to the table and the report."""

from __future__ import annotations

import csv
import os
import tempfile
from functools import partial
from pathlib import Path

from qgis.core import QgsVectorLayer

from tests.support.headless import run, start_qgis
from tests.support.layers import csv_layer

from .timing import time_beside_c

_DATA = Path(os.environ.get("TRANSECTA_DATA", Path(__file__).parents[2] / "shared" / "data"))
_TEMPORARY = "TEMPORARY_OUTPUT"
_OUTPUTS = dict.fromkeys(("OUTPUT_SPECIES", "OUTPUT_SITES", "OUTPUT_REPORT"), _TEMPORARY)


def kelp() -> None:
    points = run("preparesamples", INPUT=_DATA / "kelp_sites.csv", OUTPUT=_TEMPORARY)["OUTPUT"]
    design = {
        "GROUP_FIELD": "SurveyYear",
        "SITE_FIELD": "SiteCode",
        "IMPACT_FIELD": "ReserveStatus",
    }
    run("compare", INPUT=points, FIELDS=points.fields().names()[5:45], **design, **_OUTPUTS)


def tundra(species: list[str]) -> None:
    raw = csv_layer(_DATA / "tundra_birds.csv", "long", "lat", "EPSG:4326")
    doubled = {"FIELD_NAME": "birds", "FORMULA": "grp * if(unit = 'pair', 2, 1)"}
    birds = run("native:fieldcalculator", INPUT=raw, **doubled, OUTPUT=_TEMPORARY)["OUTPUT"]
    marks = {"MARK_FIELD": "sppn", "START_MARK": "START", "END_MARK": "ENDPT", "WIDTH": 200}
    counts = {"FILTER": "se = 'rf'", "SPECIES_FIELD": "sppn", "COUNT_FIELD": "birds"}
    segments = run("segments", INPUT=birds, **marks, **counts, OUTPUT=_TEMPORARY)["OUTPUT"]
    strata = QgsVectorLayer(str(_DATA / "tundra_strata.gpkg"))
    strata.setSubsetString("lower(STRATNAME) <> 'nonhabitat'")
    run(
        "analyse",
        INPUT=segments,
        FIELDS=species,
        AREA=strata,
        STRATUM_FIELD="STRATNAME",
        **_OUTPUTS,
    )


def main() -> None:
    with (_DATA / "tundra_agency.csv").open(encoding="utf-8") as file:
        species = sorted({row["species"] for row in csv.DictReader(file)})
    with tempfile.TemporaryDirectory() as profile:
        start_qgis(profile)
        for name, job in (("Kelp, 40 species", kelp), ("Tundra, 13", partial(tundra, species))):
            seconds, unit, _ = time_beside_c(job, 2)
            print(f"{name}: {seconds:.1f} s = {seconds / unit:.1f} C")


if __name__ == "__main__":
    main()
