"""What plugins.qgis.org and QGIS 4 demand of the source, checked without them."""

import ast
import enum
import importlib
import subprocess
import sys
from graphlib import TopologicalSorter

import pytest

_GONE_FROM_QT6 = {"exec_", "print_", "QRegExp", "QDesktopWidget", "QTextCodec", "toTime_t"}
_FORBIDDEN = {"PyQt5", "PyQt6", "sip", "multiprocessing", "subprocess", "pip", "pickle"}
_ABOVE = {
    "transectstats": {"qgis", "processing", "ui", "algorithms", "plugin"},
    "ui": {"algorithms", "plugin"},
    "algorithms": {"plugin"},
}


@pytest.fixture(scope="module")
def modules(unpacked):
    return {
        path.relative_to(unpacked): ast.parse(path.read_bytes(), feature_version=(3, 9))
        for path in unpacked.rglob("*.py")
    }


@pytest.mark.parametrize(
    "tool",
    [
        ["bandit", "--quiet", "--recursive", "--ignore-nosec"],
        # QGS105 objects to iface as an argument, which is how QGIS hands it to a plugin.
        # The experimental QGS2 rules guess at return values from the names of methods.
        ["flake8", "--isolated", "--jobs=1", "--select=QGS", "--extend-ignore=QGS105,QGS2"],
    ],
    ids=lambda tool: tool[0],
)
def test_the_checker_finds_nothing(unpacked, tool):
    done = subprocess.run([sys.executable, "-m", *tool, unpacked], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def imports(path, tree):
    """The dotted name of everything imported, with relative names taken from the plugin's root."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            start = path.parts[: -node.level] if node.level else ()
            for alias in node.names:
                yield ".".join(filter(None, (*start, node.module, alias.name)))


def test_imports_run_one_way(modules):
    faults = [
        f"{path}: {name}"
        for path, tree in modules.items()
        for name in imports(path, tree)
        if name.partition(".")[0] in _FORBIDDEN | _ABOVE.get(path.parts[0], set())
        or name.startswith(("matplotlib.pyplot", "concurrent.futures.ProcessPool"))
    ]
    assert not faults


def test_no_package_of_the_library_imports_another_in_a_circle(modules):
    needs = {}
    for path, tree in modules.items():
        if path.parts[0] == "transectstats" and path.parts[1] != "__init__.py":
            own = path.parts[1].removesuffix(".py")
            names = (name.split(".") for name in imports(path, tree))
            used = {name[1] for name in names if name[0] == "transectstats"}
            needs.setdefault(own, set()).update(used - {own})
    order = list(TopologicalSorter(needs).static_order())  # which refuses a circle, and names it
    assert order.index("sampling") < order.index("estimation") < order.index("report")


def unscoped_enums(tree):
    """Uses such as ``Qt.AlignLeft``, which PyQt6 knows only as ``Qt.AlignmentFlag.AlignLeft``."""
    known = {
        alias.asname or alias.name: importlib.import_module(f"{node.module}.{alias.name}")
        if node.module == "qgis.PyQt"
        else getattr(importlib.import_module(node.module), alias.name)
        for node in ast.walk(tree)
        if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("qgis")
        for alias in node.names
    }

    def resolve(node):
        if isinstance(node, ast.Attribute):
            return getattr(resolve(node.value), node.attr, None)
        return known.get(getattr(node, "id", None))

    def is_enum(kind):
        return isinstance(kind, type) and issubclass(kind, (int, enum.Enum)) and kind is not int

    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute):
            unscoped = is_enum(type(resolve(node))) and not is_enum(resolve(node.value))
            if unscoped or node.attr in _GONE_FROM_QT6:
                yield ast.unparse(node)


def test_the_enum_check_tells_scoped_from_unscoped(qgis_app):
    source = """
from qgis.core import Qgis, QgsWkbTypes
from qgis.PyQt import QtCore
QtCore.Qt.AlignLeft, QtCore.Qt.AlignmentFlag.AlignLeft, Qgis.QGIS_VERSION_INT
QgsWkbTypes.PointGeometry, QgsWkbTypes.GeometryType.PointGeometry, dialog.exec_()
"""
    found = set(unscoped_enums(ast.parse(source)))
    assert found == {"QtCore.Qt.AlignLeft", "QgsWkbTypes.PointGeometry", "dialog.exec_"}


def test_enums_are_scoped(qgis_app, modules):
    assert not [f"{path}: {use}" for path, tree in modules.items() for use in unscoped_enums(tree)]
