"""Keeps Python objects that QGIS owns from being collected."""

from typing import Any

from qgis.PyQt import sip


def keep_alive(instance: Any) -> None:
    """Keep the Python half of an object, and so its methods, until QGIS deletes the C++ half."""
    sip.transferto(instance, instance)
