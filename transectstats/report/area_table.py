"""Each area's estimate as a row, for a layer or a CSV file."""

from __future__ import annotations

import csv
from collections.abc import Sequence
from dataclasses import astuple
from pathlib import Path
from typing import Any

from ..estimation import AreaTotal, AreaTotals
from ..wording import spreadsheet_text

# In the order of ``area_cells``, and short enough for a shapefile.
AREA_COLUMNS = {
    "area_m2": float,
    "samples": int,
    "mean": float,
    "mean_se": float,
    "mean_low": float,
    "mean_high": float,
    "total": float,
    "total_se": float,
    "total_low": float,
    "total_high": float,
    "unseen": float,
    "cv": float,
    "lines": int,
    "plain_mean": float,
    "des_total": float,
    "des_cv": float,
    "area_ess": float,
    "method": str,
    "check": str,
}


def area_cells(area: AreaTotal) -> list[Any]:
    design = area.design_total
    return [
        area.area,
        area.samples,
        *astuple(area.mean),
        *astuple(area.total),
        area.unseen,
        area.mean.cv,
        area.units,
        area.plain_mean,
        design and design.value,
        design and design.cv,
        area.ess,
        area.estimator,
        "failed" if area.faults else "passed",
    ]


def write_area_table(path: Path, result: AreaTotals, labels: Sequence[str]) -> None:
    with path.open("w", newline="", encoding="utf-8-sig") as file:
        table = csv.writer(file)
        table.writerow(["name", *AREA_COLUMNS])
        for label, area in zip(labels, result.areas):
            table.writerow([spreadsheet_text(label), *area_cells(area)])
