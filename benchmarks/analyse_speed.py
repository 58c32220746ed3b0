"""Times ``transecta:analyse`` on years of simulated counts, from the layer to the report."""

from __future__ import annotations

import argparse
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from tests.support import headless
from tests.support.layers import point_layer

from .timing import time_beside_c

LINES, STATIONS = 10, 20


def counts(years: int) -> Any:
    """New lines each year over lasting patches. About half of the counts are zeros."""
    generator = np.random.default_rng(0)
    year, line, station = np.indices((years, LINES, STATIONS)).reshape(3, -1)
    xy = np.column_stack([1000 * (line + generator.random(years)[year]), 500.0 * station])
    mean = np.exp(1.5 * np.sin(xy / 1300).prod(axis=1) + generator.normal(0, 0.3, years)[year])
    count = generator.poisson(mean * generator.exponential(size=len(xy)))
    return point_layer(np.add(xy, (5e5, 6e6)), count=count, year=1990 + year, line=line)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("years", nargs="*", type=int, default=[3, 30])
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        headless.start_qgis(folder / "profile")
        given = {"FIELD": "count", "TIME_FIELD": "year", "TRANSECT_FIELD": "line", "UNIT": "per_m2"}
        files = {"OUTPUT": folder / "map.tif", "OUTPUT_REPORT": folder / "report.html"}
        for years in parser.parse_args().years:
            given["INPUT"] = counts(years)
            seconds, unit, found = time_beside_c(
                lambda: headless.run("analyse", **given, **files), 1
            )
            print(f"{years} years, {found['ROUTE']}: {seconds:.1f} s = {seconds / unit:.1f} C")


if __name__ == "__main__":
    main()
