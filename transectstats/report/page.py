"""An HTML page that opens with the answer. All text given to it stays text."""

from __future__ import annotations

import base64
import io
import threading
from collections.abc import Iterable, Sequence
from html import escape
from numbers import Real
from typing import TYPE_CHECKING, Callable

from ..wording import number

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Colours that stay distinct under the common kinds of colour blindness.
BLUE, ORANGE, GREEN, PURPLE, GREY = "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#777777"

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1c2730; background: #fff;
       max-width: 56em; margin: 2em auto; padding: 0 1em }
h1 { font-size: 1.55em; line-height: 1.3; margin-bottom: .2em }
h2 { font-size: 1.2em; margin-top: 1.8em; border-bottom: 1px solid #d5dbe0 }
.subject, figcaption { color: #52606b; font-size: .92em }
.warning { background: #fff4e5; border-left: 4px solid #d55e00; padding: .5em .9em }
table { border-collapse: collapse; margin: 1em 0 }
.dense { font-size: .82em } .dense td { white-space: nowrap }
.dense th, .dense td { padding: .3em .55em }
th, td { padding: .3em .8em; border-bottom: 1px solid #e3e8ec; text-align: left }
.number { text-align: right; font-variant-numeric: tabular-nums; white-space: nowrap }
th.number { white-space: normal }
.wide { overflow-x: auto }
figure { margin: 1.2em 0 } img { max-width: 100% }
"""
_ROOMY = 6  # columns
_NO_FIGURES = (
    "This report has no figures because matplotlib is not installed. "
    "Install it in the Python that runs Transecta to get them."
)
# Matplotlib shares its font objects between figures, and algorithms run in parallel threads.
_DRAWING = threading.Lock()


def literal(text: str) -> str:
    """A user's text made safe for a figure, where dollar signs would start mathematics."""
    return text.replace("$", r"\$")


class Report:
    """Collects a page from top to bottom: the answer, the warnings, then the evidence."""

    def __init__(self, subject: str, answer: str, warnings: Iterable[str] = ()) -> None:
        self._subject, self._lacks_figures = subject, False
        self._parts = [f"<h1>{escape(answer)}</h1>", f'<p class="subject">{escape(subject)}</p>']
        for warning in dict.fromkeys(warnings):
            self.warning(warning)

    def heading(self, text: str) -> None:
        self._parts.append(f"<h2>{escape(text)}</h2>")

    def paragraph(self, text: str) -> None:
        self._parts.append(f"<p>{escape(text)}</p>")

    def warning(self, text: str) -> None:
        self._parts.append(f'<p class="warning">{escape(text)}</p>')

    def table(self, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        """Add a table. Numbers are rounded and set right; None is an empty cell."""
        body = [list(row) for row in rows]
        numeric = [any(_is_number(row[column]) for row in body) for column in range(len(header))]

        def line(tag: str, cells: Sequence[object]) -> str:
            marked = (
                f"<{tag}{_ALIGNMENT[is_numeric]}>{escape(_text(cell))}</{tag}>"
                for cell, is_numeric in zip(cells, numeric)
            )
            return f"<tr>{''.join(marked)}</tr>"

        lines = [line("th", header), *(line("td", row) for row in body)]
        opening = f'<div class="wide{" dense" * (len(header) > _ROOMY)}"><table>'
        self._parts.append("\n".join([opening, *lines, "</table></div>"]))

    def figure(
        self,
        draw: Callable[[Figure], object],
        caption: str,
        size: tuple[float, float] = (8.0, 3.6),
        is_fitted: bool = True,
    ) -> None:
        """Add the figure that ``draw`` makes; ``size`` is in inches.

        One that places its own axes need not be ``is_fitted``, and takes half the time.
        """
        try:
            from matplotlib.backends.backend_agg import FigureCanvasAgg
            from matplotlib.figure import Figure
        except ImportError:
            if not self._lacks_figures:
                self.warning(_NO_FIGURES)
            self._lacks_figures = True
            return
        picture = io.BytesIO()
        with _DRAWING:
            figure = Figure(figsize=size, dpi=110, constrained_layout=is_fitted)
            canvas = FigureCanvasAgg(figure)
            draw(figure)
            canvas.print_png(picture, metadata={"Software": None})
        encoded, text = base64.b64encode(picture.getvalue()).decode("ascii"), escape(caption)
        self._parts.append(
            f'<figure><img src="data:image/png;base64,{encoded}" alt="{text}">'
            f"<figcaption>{text}</figcaption></figure>"
        )

    def html(self) -> str:
        body = "\n".join(self._parts)
        return (
            '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
            '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
            f"<title>{escape(self._subject)}</title>\n<style>{_STYLE}</style>\n</head>\n"
            f"<body>\n{body}\n</body>\n</html>\n"
        )


_ALIGNMENT = {True: ' class="number"', False: ""}


def _is_number(cell: object) -> bool:
    return isinstance(cell, Real) and not isinstance(cell, bool)


def _text(cell: object) -> str:
    if isinstance(cell, Real) and _is_number(cell):
        return number(float(cell))
    return "" if cell is None else str(cell)
