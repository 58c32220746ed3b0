"""Builds real QGIS layers for tests, and reads outputs back."""

import numpy as np
from osgeo import gdal
from qgis.core import (
    NULL,
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsGeometry,
    QgsPointXY,
    QgsVectorLayer,
)

_FIELD_TYPES = {float: "double", int: "integer", str: "string"}


def memory_layer(kind, geometries, crs="EPSG:32632", **columns):
    """A layer of ``kind`` (such as Polygon) from WKT or QgsGeometry, with a field a keyword."""
    cells = {
        name: c.tolist() if isinstance(c, np.ndarray) else list(c) for name, c in columns.items()
    }
    fields = []
    for name, column in cells.items():
        first = next((cell for cell in column if cell is not None), 0.0)
        fields.append(f"field={name}:{_FIELD_TYPES[type(first)]}")
    layer = QgsVectorLayer(f"{kind}?{'&'.join(fields)}", "layer", "memory")
    layer.setCrs(QgsCoordinateReferenceSystem(crs or ""))
    features = []
    for row, geometry in enumerate(geometries):
        feature = QgsFeature(layer.fields())
        feature.setGeometry(
            QgsGeometry.fromWkt(geometry) if isinstance(geometry, str) else geometry
        )
        feature.setAttributes([column[row] for column in cells.values()])
        features.append(feature)
    assert layer.dataProvider().addFeatures(features)[0]
    layer.updateExtents()
    return layer


def point_layer(xy, crs="EPSG:32632", **columns):
    points = [QgsGeometry.fromPointXY(QgsPointXY(x, y)) for x, y in np.asarray(xy).tolist()]
    return memory_layer("Point", points, crs, **columns)


def csv_layer(path, x, y, crs=None):
    """A CSV file loaded as points, as Add Delimited Text Layer does."""
    uri = f"{path.resolve().as_uri()}?type=csv&xField={x}&yField={y}"
    layer = QgsVectorLayer(uri, path.stem, "delimitedtext")
    assert layer.isValid()
    layer.setCrs(QgsCoordinateReferenceSystem(crs or ""))
    return layer


def as_layer(output):
    return output if isinstance(output, QgsVectorLayer) else QgsVectorLayer(str(output), "output")


def records(output):
    """Each feature as a dict of its fields, with None for NULL, and its ``geometry``."""
    layer = as_layer(output)
    names = layer.fields().names()
    return [
        {
            **{name: None if value == NULL else value for name, value in zip(names, feature)},
            "geometry": feature.geometry(),
        }
        for feature in layer.getFeatures()
    ]


def read_raster(path):
    """(bands, rows, columns) values with NaN for no data, and GDAL's dataset."""
    dataset = gdal.Open(str(path))
    shape = (dataset.RasterCount, dataset.RasterYSize, dataset.RasterXSize)
    values = np.frombuffer(dataset.ReadRaster(buf_type=gdal.GDT_Float64), dtype=float)
    no_data = dataset.GetRasterBand(1).GetNoDataValue()
    return np.where(values == no_data, np.nan, values).reshape(shape), dataset
