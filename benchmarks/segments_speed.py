"""Times ``transecta:segments`` on a simulated track of a million points, from layer to files."""

from __future__ import annotations

import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from tests.support import headless
from tests.support.tracks import to_and_fro, walked

from .timing import best_time, unit_c

POINTS, LINES, LENGTH, GAP = 1_000_000, 200, 20_000.0, 500.0


def write_track(folder: Path) -> None:
    """A fix every second, with a metre of jitter, as CSV and as GeoPackage."""
    step = (LINES * (LENGTH + GAP) - GAP) / (POINTS - 1)
    xy = np.add(walked(to_and_fro(LINES, LENGTH, GAP), step, jitter=1.0), (5e5, 6e6))
    times = np.datetime64("2031-06-14T08:00:00") + np.arange(len(xy))
    values = np.random.default_rng(0).exponential(size=len(xy))
    with (folder / "track.csv").open("w") as file:
        file.write("x,y,time,v\n")
        for (x, y), time, value in zip(xy.tolist(), times, values):
            file.write(f"{x:.2f},{y:.2f},{time},{value:.3f}\n")
    opening = ["X_POSSIBLE_NAMES=x", "Y_POSSIBLE_NAMES=y", "AUTODETECT_TYPE=YES"]
    options = [word for option in opening for word in ("-oo", option)]
    crs = ["-s_srs", "EPSG:32631", "-t_srs", "EPSG:4326"]
    subprocess.run(["ogr2ogr", *options, *crs, "track.gpkg", "track.csv"], cwd=folder, check=True)


def measure(folder: Path) -> None:
    headless.start_qgis(folder / "profile")
    files = {name: folder / f"{name}.gpkg" for name in ("OUTPUT", "OUTPUT_LINES")}
    given = {"INPUT": folder / "track.gpkg", "FIELD": "v", "OUTPUT_REPORT": folder / "report.html"}
    seconds, found = best_time(lambda: headless.run("segments", LENGTH=500, **given, **files), 1)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(f"{seconds:.1f} s = {seconds / unit_c():.1f} C, peak {peak:.2f} GB; C = {unit_c():.2f} s")
    print(
        f"{found['TRANSECT_COUNT']} transects, {found['EFFORT'] / LINES / LENGTH:.4f} of the effort"
    )


def main() -> None:
    if len(sys.argv) > 1:
        measure(Path(sys.argv[1]))
        return
    with tempfile.TemporaryDirectory() as folder:
        write_track(Path(folder))
        # In a process of its own, so that the peak is the algorithm's.
        subprocess.run([sys.executable, "-m", "benchmarks.segments_speed", folder], check=True)


if __name__ == "__main__":
    main()
