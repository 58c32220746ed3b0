"""Times ``detection`` on the public surveys, from the file to the table of abundance."""

from __future__ import annotations

import os
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

from tests.support.headless import run, start_qgis

from .timing import time_beside_c

_DATA = Path(os.environ.get("TRANSECTA_DATA", Path(__file__).parents[2] / "shared" / "data"))
_POINTS = {"SAMPLER": "point", "AREA_UNIT": "hectare"}
_JOBS: list[tuple[str, dict[str, Any]]] = [
    ("minke", {"DISTANCE_UNIT": "nautical_mile", "EFFORT_UNIT": "nautical_mile"}),
    ("ducknests", {"EFFORT_UNIT": "km"}),
    ("dolphin_sightings", {}),
    ("amakihi", _POINTS),
    ("amakihi", {**_POINTS, "KEY": "hazardrate", "COVARIATES": ["OBs", "MAS"], "TRUNCATION": 82.5}),
]


def main() -> None:
    with tempfile.TemporaryDirectory() as profile:
        start_qgis(profile)
        for name, given in _JOBS:
            job = partial(run, "detection", INPUT=_DATA / f"{name}.csv", **given)
            seconds, unit, _ = time_beside_c(job, 3)
            print(f"{name} {given}: {seconds:.2f} s = {seconds / unit:.2f} C")


if __name__ == "__main__":
    main()
