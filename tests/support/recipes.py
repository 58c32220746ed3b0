"""One small survey, and how to run every algorithm on it, for the tests that apply to all."""

from dataclasses import dataclass, field, replace

import numpy as np
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsGeometry,
    QgsProject,
    QgsRectangle,
)

from transectstats import Covariance

from . import headless
from .layers import memory_layer, read_raster, records
from .surveys import UTM_ORIGIN, simulate, transect_sites

UTM = "EPSG:32632"
_COVARIANCE = Covariance(nugget=0.1, partial_sill=1, scale=35, serial_variance=0.4, ar=(0.7,))
_ENDINGS = {"OUTPUT_MODEL": "json", "OUTPUT_REPORT": "html"}

MODELLED = ["ess", "krige", "crossvalidate", "areamean", "thin"]  # take a model, or fit one
FITTING = ["fit", *MODELLED, "weightedess"]
HURDLE = ["hurdlefit", "hurdlecompare"]
MEASURED = ["analyse", *FITTING, "variogram", "correlationtest", *HURDLE]  # read values at points
ORDERED = [*FITTING, "variogram", *HURDLE, "evaluatedesign", "fieldpack", "analyse"]
POINTS = [*MEASURED, "evaluatedesign", "fieldpack"]
AREAS = [
    "analyse",
    "krige",
    "areamean",
    "compare",
    "layout",
    "evaluatedesign",
    "hexagons",
    "hurdlepredict",
]
MAPS = ["analyse", "krige", "evaluatedesign", "hurdlepredict"]
RECORDS = ["preparesamples", "segments", "tapesamples"]
ALL = sorted(
    {*POINTS, *AREAS, *RECORDS, "definemodel", "latticeess", "compare", "power", "detection"}
)


def rectangle(west, south, east, north):
    """In metres from the survey's first station."""
    corners = np.tile(UTM_ORIGIN, 2) + np.array([west, south, east, north])
    return QgsGeometry.fromRect(QgsRectangle(*corners))


def _columns():
    sites = transect_sites(transects=6, stations=10, gap=30.0)
    return {
        # Off the lattice, so that no distance falls on the edge of a class.
        "xy": sites.xy + np.random.default_rng(0).uniform(-2, 2, sites.xy.shape),
        "v": np.maximum(simulate(_COVARIANCE, sites, seed=22, mean=0.8), 0).round(3),
        "w": simulate(_COVARIANCE, sites, seed=13),
        "seq": sites.rank,
        "line": sites.transect,
        "turn": sites.transect % 2,
    }


@dataclass(frozen=True)
class Scene:
    """Samples and an area. Coordinates are UTM until ``place`` takes them to ``crs``."""

    columns: dict = field(default_factory=_columns)
    outlines: tuple = (rectangle(-20, -20, 110, 170),)
    crs: str = UTM
    area_crs: str = ""
    name: str = "v"

    def changed(self, **columns):
        return replace(self, columns={**self.columns, **columns})

    def rows(self, index):
        return self.changed(**{k: np.asarray(column)[index] for k, column in self.columns.items()})

    def place(self, geometry, crs):
        moved = QgsGeometry(geometry)
        ends = map(QgsCoordinateReferenceSystem, (UTM, crs))
        moved.transform(QgsCoordinateTransform(*ends, QgsProject.instance()))
        return moved

    def layer(self, kind, geometries, crs=None):
        crs = self.crs if crs is None else crs
        cells = {key: column for key, column in self.columns.items() if key != "xy"}
        layer = memory_layer(kind, [self.place(one, crs) for one in geometries], crs, **cells)
        layer.dataProvider().renameAttributes({layer.fields().indexOf("v"): self.name})
        layer.updateFields()
        return layer

    def points(self, kind="Point", pattern="Point({} {})"):
        shapes = (
            QgsGeometry.fromWkt(pattern.format(*xy) if np.isfinite(xy).all() else "")
            for xy in self.columns["xy"].tolist()
        )
        return self.layer(kind, shapes)

    def cells(self):
        """A lattice with a square for each row."""
        places = (divmod(row, 10) for row in range(len(self.columns["v"])))
        return self.layer("Polygon", (rectangle(i, j, i + 1, j + 1) for j, i in places))

    def area(self):
        crs = self.area_crs or self.crs
        return memory_layer("MultiPolygon", [self.place(one, crs) for one in self.outlines], crs)


def parameters(name, scene):
    """What ``name`` needs to run on the scene, outputs aside."""
    points = {"INPUT": scene.points()}
    values = {**points, "FIELD": scene.name}
    order = {"ORDER_FIELD": "seq", "TRANSECT_FIELD": "line"}
    assumed = {"PRACTICAL_RANGE": 60, "NUGGET_SHARE": 0.1, "AREA": scene.area()}
    hurdle = {**values, **order, "MESH_NODES": 40, "INTEGRATION": "mode"}
    if name == "hurdlepredict":
        model = headless.run("hurdlefit", **hurdle, OUTPUT_MODEL="TEMPORARY_OUTPUT")["OUTPUT_MODEL"]
        areas = {"MASK": scene.area(), "AREA": scene.area()}
        return {"MODEL": model, **areas, "CELL_SIZE": 5, "DRAWS": 100}
    return {
        "analyse": {**values, **order, "AREA": scene.area(), "UNIT": "per_m2", "CELL_SIZE": 5},
        "areamean": {**values, **order, "AREA": scene.area(), "SAMPLE_AREA": 1},
        "compare": {**values, **order, "GROUP_FIELD": "turn", "AREA": scene.area(), "CELL_SIZE": 5},
        "correlationtest": {**values, "PREDICTORS": ["w"]},
        "definemodel": {"NUGGET": 0.1, "SCALE": 40, "SERIAL_VARIANCE": 0.4, "RHO": 0.7},
        "detection": {
            **points,
            "DISTANCE_FIELD": "w",
            "TRANSECT_FIELD": "line",
            "SAMPLER": "point",
        },
        "ess": {**values, **order, "INTERVAL": "none"},
        "evaluatedesign": {**points, **order, **assumed, "CELL_SIZE": 5},
        "fieldpack": {**points, **order},
        "hexagons": {"AREA": scene.area(), "COUNT": 40},
        "hurdlecompare": {**hurdle, "TRY_SHARING": False},
        "hurdlefit": hurdle,
        "krige": {**values, **order, "MASK": scene.area(), "CELL_SIZE": 5, "THRESHOLD": 1},
        "latticeess": {"INPUT": scene.cells(), "FIELD": scene.name},
        "layout": {**assumed, "TRANSECTS": 2, "STATIONS": 5, "SPACING": 10, "PATTERN": "zigzag"},
        "preparesamples": values,
        "segments": {
            **values,
            **order,
            "SIGHTINGS": scene.points(),
            "LENGTH": 20,
            "DISTANCE_FIELD": "w",
        },
        "tapesamples": {
            **points,
            "TRANSECT_FIELD": "line",
            "DISTANCE_FIELD": "seq",
            "BEARING_FIELD": "line",
        },
        "weightedess": {**points, **order, "FIELDS": [scene.name, "w"], "WEIGHTS": "3, 1"},
    }.get(name, {**values, **order})


def algorithm(name):
    return QgsApplication.processingRegistry().algorithmById(f"transecta:{name}")


def files(name, folder, slow=True):
    """A path in ``folder`` for each output; reports and PDFs only if ``slow``."""
    paths = {}
    for definition in algorithm(name).destinationParameterDefinitions():
        key = definition.name()
        ending = _ENDINGS.get(key, definition.defaultFileExtension())
        if slow or ending not in ("html", "pdf"):
            paths[key] = str(folder / f"{key.lower()}.{ending}")
    return paths


def attempt(name, scene, log=None, given=None, **changes):
    """Run on the scene. The results have the figure that tests compare as their ``answer``."""
    raster = {"OUTPUT": "TEMPORARY_OUTPUT"} if name == "krige" else {}
    given = given or parameters(name, scene)
    results = headless.run(name, log, **{**given, **raster, **changes})
    if name == "krige" and results.get("OUTPUT"):
        results.answer = float(np.nanmean(read_raster(results["OUTPUT"])[0]))
    else:
        results.answer = results.get(_ANSWERS.get(name, "ESS"))
    return results


_ANSWERS = {
    "analyse": "CV",
    "areamean": "MEAN_SE",
    "compare": "P_VALUE",
    "crossvalidate": "RMSE",
    "definemodel": "SILL",
    "detection": "AIC",
    "fieldpack": "LENGTH",
    "fit": "LOGLIK",
    "hexagons": "CELL_AREA",
    "hurdlecompare": "WAIC",
    "hurdlefit": "WAIC",
    "hurdlepredict": "TOTAL",
    "power": "POWER",
    "preparesamples": "MEAN",
    "segments": "EFFORT",
    "tapesamples": "N",
    "variogram": "ACF1",
}


def numbers_in(name, results):
    """Every number in the results, their rasters and their tables; empty cells are left out."""
    kinds = {output.name(): output.type() for output in algorithm(name).outputDefinitions()}
    found = [value for value in results.values() if isinstance(value, (int, float))]
    for key, value in results.items():
        if kinds.get(key) == "outputRaster":
            cells = read_raster(value)[0]
            found += cells[~np.isnan(cells)].tolist()
        elif kinds.get(key) == "outputVector":
            for row in records(value):
                found += [cell for cell in row.values() if isinstance(cell, float)]
                found += [x for v in row["geometry"].vertices() for x in (v.x(), v.y())]
    return np.array(found, dtype=float)
