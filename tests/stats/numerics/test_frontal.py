import numpy as np
import pytest
from scipy import sparse

from transectstats.numerics.dense import NotPositiveDefinite
from transectstats.numerics.frontal import Pattern, SparseCholesky


def factorise(matrix, width):
    columns, rows = np.nonzero(np.triu(matrix))
    pattern = Pattern(rows, columns, width)
    return pattern, SparseCholesky(pattern, matrix[rows, columns], lambda: None)


@pytest.mark.parametrize("width", [1, 7, 200])
@pytest.mark.parametrize("density", [0, 0.02, 0.2])
def test_agrees_with_dense_algebra(width, density):
    root = sparse.random(90, 90, density, random_state=3).toarray()
    matrix = root @ root.T + np.eye(90)
    pattern, factor = factorise(matrix, width)
    inverse, right = np.linalg.inv(matrix), np.random.default_rng(0).standard_normal((90, 3))
    assert factor.log_det == pytest.approx(np.linalg.slogdet(matrix)[1])
    assert factor.solve(right) == pytest.approx(inverse @ right)
    assert factor.selected_inverse() == pytest.approx(inverse[pattern.rows, pattern.columns])


def test_refuses_an_indefinite_matrix():
    with pytest.raises(NotPositiveDefinite):
        factorise(np.array([[1.0, 2.0], [2.0, 1.0]]), 1)
