"""Which Python packages are absent, and how to get them on this system."""

import sys
from collections.abc import Iterable
from importlib.util import find_spec

_PACKAGES = ("numpy", "scipy", "shapely")


def explain_missing(packages: Iterable[str], subject: str = "This algorithm") -> str:
    """A message for the user, or an empty string when every package is there."""
    missing = [name for name in packages if not _is_installed(name)]
    if not missing:
        return ""
    return (
        f"{subject} needs {' and '.join(missing)}, which QGIS's Python does not have. "
        f"{_remedy(missing)} Then restart QGIS."
    )


def explain_broken(error: ImportError) -> str:
    """A message for a package that is absent or was built for another numpy."""
    package = (error.name or "").partition(".")[0]
    if package in _PACKAGES and not _is_installed(package):
        return explain_missing([package])
    return (
        f"A Python package could not be loaded: {error}. This happens when pip has put a numpy or "
        "scipy in front of QGIS's own: remove that copy, or reinstall QGIS."
    )


def _is_installed(name: str) -> bool:
    return sys.modules[name] is not None if name in sys.modules else find_spec(name) is not None


def _remedy(missing: list[str]) -> str:
    names = " ".join(missing)
    if sys.platform == "win32":
        return f"Open the OSGeo4W Shell from the Start menu and run: python -m pip install {names}."
    if sys.platform == "darwin":
        return f"In Terminal, run the Python inside QGIS.app with: -m pip install {names}."
    system_names = " ".join(f"python3-{name}" for name in missing)
    return f"Use your package manager; on Debian or Ubuntu: sudo apt install {system_names}."
