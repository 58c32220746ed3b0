"""Saves and loads covariance models."""

from __future__ import annotations

from pathlib import Path

from ..model import Model
from .jsonfile import read_record, write_record


def save_model(model: Model, path: str | Path) -> None:
    """Write the model as JSON. An earlier file is replaced only by a whole new one."""
    write_record(path, "covariance", model)


def load_model(path: str | Path) -> Model:
    """Read a model file, or raise ``TransectaError`` naming the entry at fault."""
    return read_record(path, "covariance", Model)
