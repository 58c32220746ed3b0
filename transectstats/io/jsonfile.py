"""Model files: frozen dataclasses as versioned JSON, checked entry by entry on the way in.

A dataclass's fields are therefore part of the file format: changing them needs a new
``format_version``, and a migration in ``_body``.
"""

from __future__ import annotations

import dataclasses
import json
import math
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from ..errors import TransectaError
from .staging import write_text

FORMAT_VERSION = 5
_MAKERS = {
    "covariance": "fit or definemodel",
    "hurdle": "hurdlefit or hurdlecompare",
    "detection": "detection",
}
_SCALARS = {"float": (int, float), "int": (int,), "str": (str,), "bool": (bool,)}

Record = TypeVar("Record")


def write_record(path: str | Path, kind: str, record: Any) -> None:
    """Write a dataclass of numbers, text, tuples, mappings and dataclasses, atomically."""
    content = {"format_version": FORMAT_VERSION, "kind": kind, **dataclasses.asdict(record)}
    write_text(path, json.dumps(content, indent=1, allow_nan=False, ensure_ascii=False) + "\n")


def read_record(path: str | Path, kind: str, shape: type[Record]) -> Record:
    """Read what ``write_record`` wrote, or refuse by naming the entry at fault."""
    content = _content(path)
    try:
        return _record(_body(content, kind), shape, "")
    except TransectaError as error:
        raise TransectaError(f"The model file {path} cannot be used. {error}") from None


def kind_of(path: str | Path) -> object:
    content = _content(path)
    return content.get("kind") if isinstance(content, dict) else None


def _content(path: str | Path) -> Any:
    try:
        return json.loads(Path(path).read_bytes())
    except OSError as error:
        raise TransectaError(
            f"The model file {path} cannot be read: {error.strerror}. Check its path."
        ) from None
    except (ValueError, RecursionError) as error:
        raise TransectaError(
            f"The model file {path} is cut short or is not JSON ({error}). Save the model again."
        ) from None


def _body(content: Any, kind: str) -> dict[str, Any]:
    version = content.pop("format_version", None) if isinstance(content, dict) else None
    if type(version) is not int or version < 1:
        raise _fault("format_version", "is missing or is not a version number")
    if version > FORMAT_VERSION:
        raise TransectaError(
            f"Its format_version is {version}, and this Transecta reads up to {FORMAT_VERSION}. "
            "Update Transecta."
        )
    found = content.pop("kind", None)
    if found != kind:
        raise TransectaError(f"Its kind is {found!r}, not {kind!r}. Use one from {_MAKERS[kind]}.")
    if version == 1 and kind == "covariance":
        _from_version_1(content)
    if version <= 2:
        _from_version_2(content, kind)
    if version <= 3:
        _from_version_3(content)
    if version <= 4:
        _from_version_4(content)
    return content


def _extend(group: Any, **entries: Any) -> None:
    if isinstance(group, dict):  # anything else is refused later, by name
        group.update({**entries, **group})


def _from_version_1(model: dict[str, Any]) -> None:
    """Version 1 had no nested structure, and kept no covariances of rival models."""
    estimate = model.get("estimate")
    fitted = estimate if isinstance(estimate, dict) else {}
    for covariance in (model.get("covariance"), fitted.get("spatial_only")):
        _extend(covariance, nested_share=0.0, nested_ratio=1.0)
    _extend(estimate, plain=None)
    candidates = fitted.get("candidates")
    for candidate in candidates if isinstance(candidates, list) else ():
        _extend(candidate, covariance=None, log_ess_se=None)


def _from_version_2(model: dict[str, Any], kind: str) -> None:
    """Version 2 had no factors or samples, and its hurdle models no lines, pools or free levels."""
    if kind == "covariance":
        _extend(model.get("trend"), factors=[])
        _extend(model.get("estimate"), samples=None)
        return
    unused = dict.fromkeys(("period_levels", "pooling", "line_effects"), "none")
    _extend(model.get("spec"), factors=[], **unused)
    _extend(model.get("data"), levels={}, line=None, line_gap=0.0, sample_area=None)
    _extend(model, pools=None)


def _from_version_3(model: dict[str, Any]) -> None:
    """Version 3 kept no declared design, and its warnings had words but no codes."""
    _extend(model.get("data"), declared=None)
    estimate = model.get("estimate")
    said = estimate.get("warnings") if isinstance(estimate, dict) else None
    openings = {
        "The data cannot identify the range": "range_unknown",
        "The data cannot identify how long": "drift_unknown",
    }
    codes = [
        next((code for words, code in openings.items() if str(text).startswith(words)), "")
        for text in (said if isinstance(said, list) else ())
    ]
    _extend(estimate, warning_codes=codes)


def _from_version_4(model: dict[str, Any]) -> None:
    """Version 4 knew of no correction for detection."""
    for group, inner, entries in (
        ("data", "declared", {"detection": None, "detections": []}),
        ("estimate", "samples", {"detection_cv": 0.0}),
    ):
        if isinstance(model.get(group), dict):
            _extend(model[group].get(inner), **entries)


def _fault(entry: str, problem: str) -> TransectaError:
    return TransectaError(f"The entry {entry!r} {problem}. Correct it, or save the model again.")


def _record(content: Any, shape: Any, entry: str) -> Any:
    if not isinstance(content, dict):
        raise _fault(entry, "is not a group of entries")
    # Annotations are read as text because Python 3.9 cannot evaluate ``float | None``.
    kinds = {field.name: str(field.type) for field in dataclasses.fields(shape)}
    prefix = f"{entry}." if entry else ""
    for name in sorted(content.keys() ^ kinds.keys()):
        raise _fault(prefix + name, "is missing" if name in kinds else "is not known")
    scope = vars(sys.modules[shape.__module__])
    values = {name: _value(content[name], kinds[name], scope, prefix + name) for name in kinds}
    try:
        return shape(**values)
    except TransectaError as error:
        raise TransectaError(f"In the entry {entry or 'model'!r}: {error}") from None


def _value(content: Any, kind: str, scope: Mapping[str, Any], entry: str) -> Any:
    if kind.endswith(" | None"):
        return None if content is None else _value(content, kind[: -len(" | None")], scope, entry)
    if kind.startswith("tuple["):
        if not isinstance(content, list):
            raise _fault(entry, "is not a list")
        inner = kind[len("tuple[") : -len(", ...]")]
        return tuple(_value(item, inner, scope, entry) for item in content)
    if kind.startswith("Mapping["):
        if not isinstance(content, dict):
            raise _fault(entry, "is not a group of entries")
        inner = kind[len("Mapping[str, ") : -1]
        return {key: _value(item, inner, scope, f"{entry}.{key}") for key, item in content.items()}
    if kind not in _SCALARS:
        return _record(content, scope[kind], entry)
    if type(content) not in _SCALARS[kind]:
        raise _fault(entry, f"is {str(content)[:40]!r}, not of type {kind}")
    if kind != "float":
        return content
    if abs(content) > sys.float_info.max or math.isnan(content):
        raise _fault(entry, "is not a finite number")
    return float(content)
