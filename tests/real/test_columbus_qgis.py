"""The Columbus figures of spatialreg, through the algorithm."""

import pytest


def test_columbus_crime(run, data):
    found = run("latticeess", INPUT=data / "columbus.gpkg", FIELD="CRIME", LATTICE_MODEL="sar")
    assert 2 * found["LINKS"] == 236
    assert found["RHO"] == pytest.approx(0.66640, abs=1e-5)
    assert found["LOGLIK"] == pytest.approx(-196.5413, abs=1e-4)
    assert found["ESS"] == pytest.approx(9.675, abs=1e-3)
