"""Reads the real surveys without QGIS."""

import sqlite3
import struct
from contextlib import closing

import numpy as np

from transectstats import make_survey


def murray_table(data):
    return np.genfromtxt(data / "murray.csv", delimiter=",", names=True)


def murray(data):
    """ln(As), with ln(Pb) as a covariate."""
    table = murray_table(data)
    xy = np.column_stack([table["xpos"], table["ypos"]])
    return make_survey(xy, np.log(table["As"]), covariates={"lead": np.log(table["Pb"])})


def geopackage(path, field, ordered=False):
    with closing(sqlite3.connect(f"{path.resolve().as_uri()}?immutable=1", uri=True)) as database:
        layer = "SELECT table_name, column_name FROM gpkg_geometry_columns"
        table, geometry = database.execute(layer).fetchone()
        blobs, values, order = zip(
            *database.execute(f'SELECT {geometry}, {field}, seq FROM "{table}"')
        )
    xy = [struct.unpack("<2d", blob[-16:]) for blob in blobs]
    return make_survey(xy, values, order if ordered else None, name=field)


def gartner(data, field, rows):
    """Some rows of the yield monitor's log, on a local plane."""
    table = np.genfromtxt(data / "gartner.csv", delimiter=",", names=True)[rows]
    east = (table["long"] - table["long"].mean()) * np.cos(np.radians(table["lat"]))
    xy = 111_200 * np.column_stack([east, table["lat"] - table["lat"].mean()])
    return make_survey(xy, table[field], range(len(xy)), name=field)
