"""Transecta's side of each comparison. Every function returns its seconds and its answer."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from transectstats import FitOptions, Kriging, Model, fit, save_model

from . import surveys
from .timing import Timed, best_time, time_beside_c


def library_fit() -> Timed:
    survey = surveys.nysted()
    seconds, model = best_time(lambda: fit(survey, FitOptions("exponential", method="ml")), 5)
    return seconds, model.estimate.loglik


def library_map(neighbours: int | None) -> Timed:
    survey, cells = surveys.nysted(), surveys.NYSTED_GRID.centres()

    def krige() -> np.ndarray:
        found = Kriging(surveys.NYSTED_COVARIANCE, survey, neighbours=neighbours).predict(cells)
        return np.append(found.mean, found.standard_error)

    return best_time(krige)


def capelin() -> Timed:
    """The time of a fit to all samples, and the held-out RMSE of a fit to the rest."""
    survey, held = surveys.capelin_split()
    plain = FitOptions("exponential")
    seconds, _ = best_time(lambda: fit(survey, plain), 1)
    rest = survey.take(np.flatnonzero(~held))
    found = Kriging(fit(rest, plain), rest).predict(survey.sites.xy[held])
    return seconds, np.sqrt(np.mean((found.mean - survey.values[held]) ** 2))


def qgis(folder: Path) -> Any:
    from tests.support import headless

    headless.start_qgis(folder / "profile")
    return headless.run


def layer_fit(folder: Path, serial: bool) -> Timed:
    run, order = qgis(folder), {"ORDER_FIELD": "seq"} if serial else {}
    given = {"INPUT": surveys.NYSTED, "FIELD": "log_count", "OUTPUT_MODEL": folder / "model.json"}
    seconds, results = best_time(
        lambda: run("fit", KERNEL="exponential", METHOD="ml", **given, **order), 5
    )
    return seconds, results["LOGLIK"]


def layer_map(folder: Path) -> Timed:
    run, grid = qgis(folder), surveys.NYSTED_GRID
    save_model(Model(surveys.NYSTED_COVARIANCE), folder / "model.json")
    west, south, east, north = grid.bounds
    given = {"INPUT": surveys.NYSTED, "FIELD": "log_count", "MODEL": folder / "model.json"}
    given |= {"EXTENT": f"{west},{east},{south},{north}", "CELL_SIZE": grid.cell_size}
    seconds, results = best_time(lambda: run("krige", **given, **_rasters(folder)))
    return seconds, results["CELLS"]


def layer_default(folder: Path, algorithm: str) -> Timed:
    """With a layer, its fields and an area, and nothing else chosen."""
    run, area = qgis(folder), surveys.DATA / "nysted_area.gpkg"
    given = {"INPUT": surveys.NYSTED, "FIELD": "count", "ORDER_FIELD": "seq"}
    given |= {"TRANSECT_FIELD": "transect", "OUTPUT_REPORT": folder / "report.html"}
    given |= {"MASK": area, **_rasters(folder)} if algorithm == "krige" else {"AREA": area}
    seconds, results = best_time(lambda: run(algorithm, **given))
    return seconds, results["CHECK_PASSED"]


def gartner_ess(folder: Path, field: str, ordered: bool) -> Timed:
    """From the first 2,900 rows of the log to the report. The answer comes with its own C."""
    run = qgis(folder)
    from tests.support.layers import csv_layer

    rows = (surveys.DATA / "gartner.csv").read_text(encoding="utf-8").splitlines()[:2901]
    numbered = [f"{row},{place or 'seq'}" for place, row in enumerate(rows)]
    (folder / "gartner.csv").write_text("\n".join(numbered), encoding="utf-8")
    given = {"INPUT": csv_layer(folder / "gartner.csv", "long", "lat", "EPSG:4326"), "FIELD": field}
    given |= {"ORDER_FIELD": "seq" if ordered else None, "OUTPUT_REPORT": folder / "report.html"}
    seconds, unit, found = time_beside_c(lambda: run("ess", **given))
    limits = f"{found['ESS_LOWER']:.1f} to {found['ESS_UPPER']:.1f}"
    return seconds, (unit, f"ESS {found['ESS']:.2f} ({limits})")


def _rasters(folder: Path) -> dict[str, Path]:
    return {"OUTPUT": folder / "mean.tif", "OUTPUT_SE": folder / "error.tif"}


def _whole_analysis(run: Any, folder: Path, cell_size: float, **survey: Any) -> Timed:
    """Fit, ESS and a map, each from the layer."""
    model = folder / "model.json"
    steps = [
        best_time(lambda: run("fit", **survey, OUTPUT_MODEL=model), 1),
        best_time(lambda: run("ess", **survey, MODEL=model), 1),
        best_time(
            lambda: run("krige", **survey, MODEL=model, CELL_SIZE=cell_size, **_rasters(folder)), 1
        ),
    ]
    (fit_time, fitted), (ess_time, ess), (map_time, kriged) = steps
    return fit_time + ess_time + map_time, (
        f"fit {fit_time:.0f} s, ESS {ess_time:.0f} s, {kriged['CELLS']:,} cells {map_time:.0f} s; "
        f"scale {fitted['SCALE']:,.0f} m, rho {fitted['RHO']:.3f}, "
        f"ESS {ess['ESS']:.1f} within {ess['ESS_ERROR'] / ess['ESS']:.2%}"
    )


def baja(folder: Path) -> Timed:
    run = qgis(folder)
    from tests.support.layers import csv_layer

    layer = csv_layer(surveys.DATA / "baja.csv", "longitude", "latitude", "EPSG:4326")
    return _whole_analysis(run, folder, 1150, INPUT=layer, FIELD="bathymetry_m")


def write_simulated(folder: Path, count: int) -> Timed:
    from osgeo import gdal

    survey, table = surveys.simulated_acoustic(count), folder / "simulated.csv"
    columns = np.column_stack([survey.sites.xy, survey.values, survey.sites.rank])
    np.savetxt(table, columns, "%.2f,%.2f,%.4f,%d", header="x,y,value,seq", comments="")
    reading = ["X_POSSIBLE_NAMES=x", "Y_POSSIBLE_NAMES=y", "AUTODETECT_TYPE=YES"]
    source = gdal.OpenEx(str(table), gdal.OF_VECTOR, open_options=reading)
    options = "-a_srs EPSG:32632 -lco SPATIAL_INDEX=NO"
    gdal.VectorTranslate(str(folder / f"{count}.gpkg"), source, options=options)
    return 0.0, None


def simulated(folder: Path, count: int) -> Timed:
    layer = folder / f"{count}.gpkg"
    return _whole_analysis(qgis(folder), folder, 220, INPUT=layer, FIELD="value", ORDER_FIELD="seq")
