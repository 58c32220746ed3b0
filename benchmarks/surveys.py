"""The surveys that benchmarks run on. Real ones come from TRANSECTA_DATA or ../shared/data."""

from __future__ import annotations

import os
from pathlib import Path

import numpy as np
from scipy import fft, ndimage, signal

from tests.support.real import geopackage
from transectstats import Covariance, Survey, make_survey
from transectstats.grid import Grid

DATA = Path(os.environ.get("TRANSECTA_DATA", Path(__file__).resolve().parents[2] / "shared/data"))
NYSTED = DATA / "nysted_2001_01.gpkg"
NYSTED_COVARIANCE = Covariance(nugget=0.4118, partial_sill=0.2567, scale=2355.0)
NYSTED_GRID = Grid(west=655_000, north=6_065_000, cell_size=180, columns=250, rows=200)
ACOUSTIC = Covariance(nugget=0.5, partial_sill=1.0, scale=2000, serial_variance=0.3, ar=(0.9,))
ACOUSTIC_SIDE = 50_000.0

_METRES_A_DEGREE = 111_200


def nysted(ordered: bool = False) -> Survey:
    return geopackage(NYSTED, "log_count", ordered)


def from_degrees(file: str, longitude: str, latitude: str) -> tuple[np.ndarray, np.ndarray]:
    """A CSV file's positions in metres, by a sinusoidal projection, and its whole table."""
    table = np.genfromtxt(DATA / file, delimiter=",", names=True)
    east = (table[longitude] - table[longitude].mean()) * np.cos(np.radians(table[latitude]))
    return _METRES_A_DEGREE * np.column_stack([east, table[latitude]]), table


def capelin_split() -> tuple[Survey, np.ndarray]:
    """ln(1 + CAP): all of it, and which is held out: every tenth run of 20 samples."""
    xy, table = from_degrees("capelin.csv", "LONGITUDE", "LATITUDE")
    return make_survey(xy, np.log1p(table["CAP"])), np.arange(len(xy)) // 20 % 10 == 5


def simulated_acoustic(count: int) -> Survey:
    """To-and-fro lines over a square, with stations 25 times as close as the lines are."""
    generator, cells = np.random.default_rng(1), 4096
    lines = round(np.sqrt(count / 25))
    line, along = np.divmod((np.arange(count) + 0.5) * lines / count, 1)
    xy = ACOUSTIC_SIDE * np.column_stack([np.where(line % 2, 1 - along, along), line / lines])
    xy += generator.normal(0, 2, xy.shape)

    cell = 1.25 * ACOUSTIC_SIDE / cells
    steps = np.minimum(np.arange(cells), cells - np.arange(cells)) * cell / ACOUSTIC.scale
    power = np.maximum(fft.rfft2(ACOUSTIC.shape.correlation(np.hypot.outer(steps, steps))).real, 0)
    field = fft.irfft2(np.sqrt(power) * fft.rfft2(generator.standard_normal((cells, cells))))
    spatial = ndimage.map_coordinates(field, xy.T / cell + 9, order=1)
    gain = np.sqrt(ACOUSTIC.serial_variance * (1 - ACOUSTIC.rho**2))
    serial = signal.lfilter([gain], [1, -ACOUSTIC.rho], generator.standard_normal(count))
    noise = generator.normal(0, np.sqrt(ACOUSTIC.nugget), count)
    return make_survey(
        xy + np.array([475_000, 6_000_000]), spatial + serial + noise, np.arange(count)
    )
