"""Times ``transecta:layout`` on the Nysted area, from layer to files, in the unit C.

Run as ``python -m benchmarks.layout_speed``. It needs QGIS and the folder of real surveys.
"""

from __future__ import annotations

import tempfile
from pathlib import Path
from typing import Any

from tests.support import headless
from transectstats import Covariance
from transectstats.design import Rules, plan_transect

from .surveys import DATA
from .timing import best_time, unit_c

TRANSECTS, STATIONS, SPACING = 20, 25, 500.0
KERNEL, PRACTICAL_RANGE, NUGGET_SHARE = "gaussian", 1500.0, 0.02


def lay_out(folder: Path) -> dict[str, Any]:
    return headless.run(
        "layout",
        AREA=DATA / "nysted_area.gpkg",
        KERNEL=KERNEL,
        PRACTICAL_RANGE=PRACTICAL_RANGE,
        NUGGET_SHARE=NUGGET_SHARE,
        TRANSECTS=TRANSECTS,
        STATIONS=STATIONS,
        SPACING=SPACING,
        OUTPUT=folder / "lines.gpkg",
        OUTPUT_STATIONS=folder / "stations.gpkg",
        OUTPUT_REPORT=folder / "report.html",
    )


def main() -> None:
    covariance = Covariance.from_range(KERNEL, PRACTICAL_RANGE, NUGGET_SHARE)
    lone = plan_transect(covariance, Rules(STATIONS, SPACING, "zigzag"))
    straight, zigzag = (TRANSECTS * s.log_det for s in (lone.straight_scores, lone.scores))
    with tempfile.TemporaryDirectory() as folder:
        headless.start_qgis(Path(folder, "profile"))
        seconds, results = best_time(lambda: lay_out(Path(folder)))
    print(f"{TRANSECTS} transects of {STATIONS} stations, with the report; C = {unit_c():.2f} s")
    print(f"Time: {seconds:.2f} s = {seconds / unit_c():.1f} C (target: under 25 C)")
    print(
        f"Log-determinant above isolated straight lines: {results['LOG_DET'] - straight:.1f} "
        f"(target: 80 or more; isolated zigzags: {zigzag - straight:.1f})"
    )


if __name__ == "__main__":
    main()
