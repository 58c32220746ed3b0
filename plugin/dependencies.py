"""Which Python packages are absent, and how to get them on this system."""

import shlex
import site
import sys
from collections.abc import Iterable
from importlib.util import find_spec
from pathlib import Path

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
    remedy = "Some releases of QGIS ship a broken one: install the newest, or reinstall QGIS."
    if stray := _installed_by_the_user():
        remedy = f"The copy in {stray} hides QGIS's own: remove it, and restart QGIS."
    return f"A Python package could not be loaded: {error}. {remedy}"


def _installed_by_the_user() -> str:
    """The folder of a numpy or scipy among the user's own packages, if that one is in use."""
    for name in filter(_is_installed, ("numpy", "scipy")):
        spec = find_spec(name)
        if spec and spec.origin and Path(site.getusersitepackages()) in Path(spec.origin).parents:
            return str(Path(spec.origin).parent)
    return ""


def _mac_python() -> str:
    """``sys.executable`` is QGIS itself there, and its Python lies beside it."""
    beside = (Path(sys.executable).parent / name for name in ("bin/python3", "python", "python3"))
    usual = "/Applications/QGIS.app/Contents/MacOS/bin/python3"
    return next((str(path) for path in beside if ".app" in str(path) and path.exists()), usual)


def _is_installed(name: str) -> bool:
    return sys.modules[name] is not None if name in sys.modules else find_spec(name) is not None


def _remedy(missing: list[str]) -> str:
    names = " ".join(missing)
    if sys.platform == "win32":
        return f"Open the OSGeo4W Shell from the Start menu and run: python -m pip install {names}."
    if sys.platform == "darwin":
        return f"In Terminal, run: {shlex.quote(_mac_python())} -m pip install {names}."
    system_names = " ".join(f"python3-{name}" for name in missing)
    return f"Use your package manager; on Debian or Ubuntu: sudo apt install {system_names}."
