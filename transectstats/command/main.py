"""Runs a command: results go to standard output, and everything else to standard error."""

from __future__ import annotations

import io
import json
import math
import sys
from collections.abc import Mapping, Sequence
from typing import Any

from ..errors import TransectaError, as_refusals
from ..wording import number
from .arguments import make_parser

_REFUSED, _INTERRUPTED = 2, 130


def main(arguments: Sequence[str] | None = None) -> int:
    options = make_parser().parse_args(arguments)
    try:
        with as_refusals():
            from .analyses import analyse  # numpy waits, so that --help answers at once

            sentence, outputs = analyse(options)
    except TransectaError as error:
        print(f"transectstats: {error}", file=sys.stderr)
        return _REFUSED
    except KeyboardInterrupt:
        print("transectstats: interrupted. No output was written.", file=sys.stderr)
        return _INTERRUPTED
    results = {name.lower(): _plain(value) for name, value in outputs.items()}
    if isinstance(sys.stdout, io.TextIOWrapper):  # a redirected one may lack a name's letters
        sys.stdout.reconfigure(errors="replace")
    print(json.dumps(results, indent=1) if options.json else _as_text(sentence, results))
    return 0


def _plain(value: Any) -> Any:
    value = value.item() if hasattr(value, "item") else value
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _as_text(sentence: str, results: Mapping[str, Any]) -> str:
    width = max(map(len, results))
    lines = (
        f"{name:{width}}  {number(value) if isinstance(value, float) else value}"
        for name, value in results.items()
        if value is not None
    )
    return "\n".join([sentence, "", *lines])
