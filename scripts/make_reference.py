"""Writes docs/algorithms.md from the provider. Run it with ``make reference``."""

import re
import tempfile
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsProcessingParameterDefinition

PAGE = Path(__file__).resolve().parent.parent / "docs" / "algorithms.md"

_OPENING = """# Algorithm reference

`make reference` writes this page from the algorithms' own help, so edit that instead.

Run an algorithm from the Processing Toolbox, or by its id from a script, a model or `qgis_process`.
Distances are metres, and choices are given as the words listed. Parameters marked * are under
Advanced in the dialog. Any file or layer output may be skipped. Parameters that several algorithms
have alike are described once, under [Shared parameters](#shared-parameters).
"""
_PARAMETER_HEADER = ("Parameter", "Label", "Takes", "Default", "Meaning")
_SHARED_FROM = 3  # algorithms
_KINDS = {
    "boolean": "true or false",
    "source": "vector layer",
    "multilayer": "layers",
    "string": "text",
    "outputNumber": "number",
    "outputString": "text",
    "outputBoolean": "true or false",
    "outputVector": "vector layer",
    "outputRaster": "raster",
    "outputFile": "file",
    "outputHtml": "web page",
}
_FLAGS = QgsProcessingParameterDefinition.Flag

Row = tuple[str, ...]


def reference() -> str:
    provider = QgsApplication.processingRegistry().providerById("transecta")
    algorithms = sorted(provider.algorithms(), key=lambda one: (one.group(), one.displayName()))
    uses = Counter(row for algorithm in algorithms for row in _parameters(algorithm))
    # A name stands for one shared row only, the commonest.
    by_name = {row[0]: row for row, count in uses.most_common()[::-1] if count >= _SHARED_FROM}
    shared = [row for row in uses if by_name.get(row[0]) == row]
    index = (
        (one.group(), f"[{one.displayName()}](#{_anchor(one.displayName())})", f"`{one.id()}`")
        for one in algorithms
    )
    parts = [
        _OPENING.strip(),
        _table(("Group", "Algorithm", "Id"), index),
        *(part for algorithm in algorithms for part in _section(algorithm, shared)),
        "## Shared parameters",
        _table(_PARAMETER_HEADER, shared),
    ]
    return "\n\n".join(parts) + "\n"


def _section(algorithm: Any, shared: list[Row]) -> Iterator[str]:
    yield f"## {algorithm.displayName()}"
    yield f"`{algorithm.id()}`"
    yield algorithm.summary
    rows = _parameters(algorithm)
    if names := [row[0] for row in rows if row in shared]:
        yield f"[Shared parameters](#shared-parameters): {', '.join(names)}."
    if own := [row for row in rows if row not in shared]:
        yield _table(_PARAMETER_HEADER, own)
    yield _table(("Output", "Kind", "Meaning"), _outputs(algorithm))


def _parameters(algorithm: Any) -> list[Row]:
    return [
        (
            f"`{one.name()}`" + ("\\*" if one.flags() & _FLAGS.FlagAdvanced else ""),
            one.description(),
            _takes(one),
            _default(one),
            one.help(),
        )
        for one in algorithm.parameterDefinitions()
        if not one.isDestination()
    ]


def _takes(parameter: Any) -> str:
    kind = parameter.type()
    if kind == "enum":
        opening = "any of " if parameter.allowMultiple() else ""
        return opening + ", ".join(f"`{option}`" for option in parameter.options())
    if kind == "field" and parameter.allowMultiple():
        return "fields"
    if kind == "number" and parameter.dataType() == parameter.Type.Integer:
        return "whole number"
    return _KINDS.get(kind, kind)


def _default(parameter: Any) -> str:
    value = parameter.defaultValue()
    if isinstance(value, (bool, int, float, str)):
        return f"`{str(value).lower() if isinstance(value, bool) else value}`"
    return "empty" if parameter.flags() & _FLAGS.FlagOptional else "required"


def _outputs(algorithm: Any) -> Iterator[Row]:
    for output in algorithm.outputDefinitions():
        destination = algorithm.parameterDefinition(output.name())
        meaning = output.description()
        if destination and destination.isDestination():
            meaning += f". {destination.help()}"
        yield f"`{output.name()}`", _KINDS[output.type()], meaning


def _table(header: Row, rows: Iterable[Row]) -> str:
    lines = [header, ("---",) * len(header), *rows]
    return "\n".join(
        "| " + " | ".join(c.replace("|", "\\|") for c in line) + " |" for line in lines
    )


def _anchor(title: str) -> str:
    return re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-")


if __name__ == "__main__":
    from support.headless import start_qgis

    with tempfile.TemporaryDirectory() as profile:
        start_qgis(profile)
        PAGE.write_text(reference(), encoding="utf-8")
