"""A row for each species in each sample."""

import numpy as np
import pytest

from transectstats import TransectaError
from transectstats.records.long_table import widened

SITE, QUADRAT = list("AAAAAABBBBBB"), list("112223111222")
SPECIES = ["ant", "bee", "ant", "bee", "fly", "", *["ant", "bee", "fly"] * 2]
COUNT = np.array([1, 2, 3, 4, 5, 0, 6, 7, 8, 9, np.nan, 10])


def test_a_column_that_parts_repeats_is_asked_about():
    others = {"record": range(12), "quadrat": QUADRAT}
    with pytest.raises(TransectaError, match=r"differ in 'quadrat'\. .*SAMPLE_FIELDS"):
        widened(SPECIES, COUNT, {"site": SITE}, {}, others)


@pytest.mark.parametrize("others", [None, {}])
def test_no_row_is_a_zero_and_no_value_is_not(others):
    wide = widened(SPECIES, COUNT, {"site": SITE}, {"quadrat": QUADRAT}, others)
    assert wide.values["fly"].tolist() == [0, 5, 0, 8, 10] and not wide.warnings
    assert wide.values["bee"] == pytest.approx([2, 4, 0, 7, np.nan], nan_ok=True)
    assert "12 rows made 5 samples, by site, quadrat" in wide.note


def test_naming_the_site_adds_its_rows_up_and_no_value_counts_them():
    site = {"site": SITE}
    assert widened(SPECIES, COUNT, site, site, None).values["ant"].tolist() == [4, 15]
    assert widened(SPECIES, None, site, {}, {}).values["fly"].tolist() == [1, 2]


def test_samples_with_no_finds_are_asked_for():
    found = np.flatnonzero(np.arange(9) != 5)
    site, quadrat, species = (np.array(each)[found] for each in (SITE, QUADRAT, SPECIES))
    wide = widened(species, COUNT[found], {"site": site}, {"quadrat": quadrat}, None)
    assert "1 to 2 samples, and none is empty" in wide.warnings[0]


def test_capitals_make_no_new_species():
    wide = widened(["Ant", *SPECIES[1:]], COUNT, {"site": SITE}, {"quadrat": QUADRAT}, {})
    assert list(wide.values) == ["ant", "bee", "fly"] and wide.values["ant"][0] == 1
