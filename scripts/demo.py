"""Installs the ZIP in a throwaway QGIS profile and analyses the simulated example survey.

Usage: python3 scripts/demo.py PLUGIN.zip OUTPUT_FOLDER
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path
from typing import Any


class Profile:
    """A QGIS profile in a folder of its own, driven through ``qgis_process``."""

    def __init__(self, folder: Path) -> None:
        self.plugins = folder / "profiles" / "default" / "python" / "plugins"
        self.plugins.mkdir(parents=True)
        # Debian 12's wrapper script is broken.
        self._program = shutil.which("qgis_process.bin") or shutil.which("qgis_process") or ""
        self._environment = {
            **os.environ,
            # QGIS takes its library from the first python3 on PATH, which must be its own.
            "PATH": f"{Path(self._program).parent}{os.pathsep}{os.environ['PATH']}",
            "QGIS_CUSTOM_CONFIG_PATH": str(folder),
            "QT_QPA_PLATFORM": "offscreen",
        }

    def install(self, archive: Path) -> None:
        with zipfile.ZipFile(archive) as plugin:
            plugin.extractall(self.plugins)
        self.call("plugins", "enable", "transecta")

    def call(self, *arguments: str) -> str:
        done = subprocess.run(
            [self._program, *arguments], env=self._environment, capture_output=True, text=True
        )
        if done.returncode:
            raise RuntimeError(f"qgis_process {' '.join(arguments)}\n{done.stdout}{done.stderr}")
        return done.stdout

    def run(self, algorithm: str, **parameters: object) -> dict[str, Any]:
        settings = (f"{name}={value}" for name, value in parameters.items())
        printed = self.call("--json", "run", f"transecta:{algorithm}", "--", *settings)
        return json.loads(printed)["results"]


def demonstrate(profile: Profile, output: Path) -> dict[str, dict[str, Any]]:
    """From samples to a field pack; gives each algorithm's results."""
    example = profile.plugins / "transecta" / "resources" / "example"
    area, lines, stations = (
        example / "simulated_kelp_area.geojson",
        output / "transects.gpkg",
        output / "stations.gpkg",
    )
    survey = {
        "INPUT": example / "simulated_kelp_survey.geojson",
        "FIELD": "density",
        "ORDER_FIELD": "seq",
        "TRANSECT_FIELD": "transect",
    }
    steps: dict[str, dict[str, object]] = {
        "analyse": {
            **survey,
            "AREA": area,
            "UNIT": "per_plot",
            "SAMPLE_AREA": 20,
            "OUTPUT": output / "density.tif",
            "OUTPUT_SE": output / "density_se.tif",
            "OUTPUT_TOTALS": output / "totals.gpkg",
        },
        "power": {**survey, "CHANGE": -0.3, "YEARS": 5},
        "layout": {
            **survey,
            "AREA": area,
            "TARGET_CV": 0.1,
            "OUTPUT": lines,
            "OUTPUT_STATIONS": stations,
        },
        "fieldpack": {
            "INPUT": stations,
            "LINES": lines,
            "BACKGROUND": area,
            "OUTPUT_GPX": output / "waypoints.gpx",
            "OUTPUT_SHEET": output / "sheet.csv",
            "OUTPUT_PDF": output / "maps.pdf",
        },
    }
    output.mkdir(parents=True, exist_ok=True)
    results = {}
    for name, parameters in steps.items():
        print(f"transecta:{name}", flush=True)
        report = {} if name == "fieldpack" else {"OUTPUT_REPORT": output / f"{name}.html"}
        results[name] = profile.run(name, **parameters, **report)
        for key, value in results[name].items():
            if value is not None:
                print(f"  {key} = {value:{'.5g' if isinstance(value, float) else ''}}")
    return results


def main(archive: Path, output: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        profile = Profile(Path(folder))
        profile.install(archive)
        demonstrate(profile, output.resolve())
    print(f"The survey is simulated. Open {output / 'analyse.html'} first.")


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
