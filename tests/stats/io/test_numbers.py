import numpy as np
import pytest

from transectstats import TransectaError
from transectstats.io.numbers import parse_numbers

NAN = float("nan")


@pytest.mark.parametrize(
    ("column", "expected"),
    [
        (["12.5", "12,5", " 12 ", "NA", "", None], [12.5, 12.5, 12, NAN, NAN, NAN]),
        (["1e3", "\N{MINUS SIGN}2", "+,5", "1,5E-1", "inf"], [1000, -2, 0.5, 0.15, np.inf]),
        (["1,250", "12,5"], [1.25, 12.5]),
        (["0,250", "1234,567"], [0.25, 1234.567]),
        (["1.250", "2.500"], [1.25, 2.5]),
        ([1, 2.5, True, None, "3"], [1, 2.5, 1, NAN, 3]),
        (np.ma.masked_equal([1, -9999], -9999), [1, NAN]),
        (np.array(["1", "N/A"]), [1, NAN]),
    ],
)
def test_numbers_are_read_as_typed(column, expected):
    np.testing.assert_array_equal(parse_numbers(column, "v"), expected)


@pytest.mark.parametrize(
    ("column", "example"),
    [
        (["1,250", "7"], "'1,250', which could be 1.250 or 1250"),
        (["1,250", "12.5"], "'1,250'"),
        (["1,250", "12.5", "12,5"], "'1,250'"),
        (["1.250", "12,5"], "'1.250', which could be 1.250 or 1250"),
        (["3", "<0.5"], "'<0.5'"),
        (["3", "ND"], "'ND'"),
        (["3", "1_000"], "'1_000'"),
        (["1,23.45"], "'1,23.45'"),
        ([10**400], "does not hold numbers"),
        (np.ones((3, 2)), "one number a sample"),
    ],
)
def test_anything_else_is_refused_by_example(column, example):
    with pytest.raises(TransectaError, match=example):
        parse_numbers(column, "v")


def test_the_rest_of_a_file_can_settle_the_decimal_mark():
    assert parse_numbers(["1,250"], "v", ",").tolist() == [1.25]
    with pytest.raises(TransectaError, match="could be"):
        parse_numbers(["1.250", "980"], "v", ",")
