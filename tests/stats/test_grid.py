import re

import numpy as np
import pytest

from transectstats import TransectaError
from transectstats.grid import MOST_CELLS, Grid


def test_tiles_visit_every_cell_once():
    grid = Grid.covering((0, 0, 60, 30), 0.1)
    assert (grid.columns, grid.rows) == (600, 300)
    centres = np.concatenate([grid.centres(tile) for tile in grid.tiles()])
    np.testing.assert_array_equal(np.unique(centres, axis=0), np.unique(grid.centres(), axis=0))
    assert len(centres) == 180_000


@pytest.mark.parametrize("bounds", [(0, 0, 1000, 700), (0, 0, 1e-6, 1e-6), (0, 0, 1e7, 1e-3)])
def test_the_default_size_suits_any_extent(bounds):
    grid = Grid.covering(bounds)
    assert 25_000 < grid.columns * grid.rows <= 62_000


@pytest.mark.parametrize("bounds", [(0, 0, 1e5, 2e5), (0, 0, 1e9, 1e-3), (0, 0, 1e8, 1.1)])
@pytest.mark.parametrize("size", [0.1, 1e-320])
def test_too_many_cells_are_refused_with_a_size_that_does(bounds, size):
    with pytest.raises(TransectaError, match="200 million") as refusal:
        Grid.covering(bounds, size)
    grid = Grid.covering(bounds, float(re.search(r"use (\S+) or more", str(refusal.value))[1]))
    assert MOST_CELLS / 4 < grid.columns * grid.rows <= MOST_CELLS
