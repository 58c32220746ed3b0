"""Fixtures for the whole suite. Only tests that ask for ``run`` or ``qgis_app`` need QGIS."""

import os
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

ROOT = Path(__file__).resolve().parent.parent

_WITHOUT_QGIS = {"stats", "real", "qt6"}
_SLOWEST = {"test_journeys", "test_hurdle_qgis", "test_application", "test_packaging"}

# Property tests draw the same examples on every run, however busy the machine is.
settings.register_profile(
    "seeded", derandomize=True, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--without-qgis", action="store_true", help="run the tests that need no QGIS")
    parser.addoption("--long", action="store_true", help="run the longest real surveys too")


def pytest_ignore_collect(collection_path, config):
    if ROOT / "tests" not in collection_path.parents:
        return None
    folder = collection_path.relative_to(ROOT / "tests").parts[0]
    if not config.getoption("--without-qgis"):
        return folder == "qt6" or None  # one process cannot hold two versions of Qt
    return folder not in _WITHOUT_QGIS or collection_path.stem.endswith("_qgis") or None


def pytest_collection_modifyitems(config, items):
    """The slowest files go first, so that no core is left alone with one at the end."""
    if not config.getoption("--long"):
        config.hook.pytest_deselected(items=[i for i in items if i.get_closest_marker("long")])
        items[:] = [item for item in items if not item.get_closest_marker("long")]
    items.sort(key=lambda item: item.path.stem not in _SLOWEST)


def pytest_report_header():
    """Which versions this run is about."""
    found = []
    for name in ("numpy", "scipy", "shapely", "matplotlib", "rasterio", "pyproj"):
        with suppress(PackageNotFoundError):
            found.append(f"{name} {version(name)}")
    with suppress(ImportError):
        from qgis.core import Qgis

        found.append(f"QGIS {Qgis.QGIS_VERSION}")
    return ", ".join(found)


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
