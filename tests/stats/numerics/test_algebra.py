"""Products through scipy equal numpy's, whatever the arrays' shape, order and precision."""

import numpy as np
import pytest

from transectstats.numerics.algebra import matmul

LAYOUTS = {
    "c": np.ascontiguousarray,
    "fortran": np.asfortranarray,
    "strided": lambda array: np.repeat(array, 2, axis=-1)[..., ::2],
    "reversed": lambda array: array[::-1].copy()[::-1],
}
SHAPES = [
    ((90, 70), (70, 30)),
    ((90, 70), (70,)),
    ((90, 70), (70, 1)),
    ((1, 5000), (5000, 3)),
    ((5000, 1), (1, 4)),
    ((70,), (70, 90)),
    ((5000,), (5000, 1)),
    ((5000,), (5000,)),
    ((0, 70), (70, 90)),
    ((90, 0), (0, 70)),
]


@pytest.mark.parametrize("shapes", SHAPES)
@pytest.mark.parametrize("kinds", [("f8", "f8"), ("f4", "f4"), ("f4", "f8")])
def test_a_product_is_numpys(shapes, kinds):
    random = np.random.default_rng(1)
    left, right = (random.normal(size=shape).astype(kind) for shape, kind in zip(shapes, kinds))
    expected = left @ right
    for first in LAYOUTS.values():
        for second in LAYOUTS.values():
            found = matmul(first(left), second(right))
            assert np.shape(found) == expected.shape
            assert not expected.shape or found.dtype == expected.dtype
            np.testing.assert_allclose(found, expected, atol=5000 * np.finfo(expected.dtype).eps)


def test_shapes_that_do_not_fit_are_an_error():
    with pytest.raises(ValueError, match="mismatch"):
        matmul(np.ones((100, 100)), np.ones(101))
