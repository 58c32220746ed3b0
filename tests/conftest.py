"""Fixtures for the whole suite. Only tests that ask for ``run`` or ``qgis_app`` need QGIS."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent


@pytest.fixture(scope="session")
def data():
    """The folder of real surveys, which are not part of the repository."""
    folder = Path(os.environ.get("TRANSECTA_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip(f"no real surveys in {folder}: name their folder in TRANSECTA_DATA")
    return folder


@pytest.fixture(scope="session")
def qgis_app(tmp_path_factory):
    """Real headless QGIS with the plugin loaded as the package ``transecta``."""
    from support.headless import start_qgis

    return start_qgis(tmp_path_factory.mktemp("profile"))


@pytest.fixture(scope="session")
def run(qgis_app):
    """``run("fit", INPUT=...)`` runs an algorithm by id; see ``support.headless.run``."""
    from support import headless

    return headless.run
