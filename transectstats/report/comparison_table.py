"""A comparison as a table with a row for each group."""

from __future__ import annotations

from collections.abc import Iterator

from ..estimation.comparison import Comparison
from ..estimation.figures import Figure

_NUMBERS = (
    *("mean", "mean_lower", "mean_upper", "cv", "plain_mean", "ctrl_mean"),
    *("difference", "diff_lower", "diff_upper", "ratio", "rat_lower", "rat_upper"),
    *("p_value", "p_adjusted", "detectable"),
)
GROUP_COLUMNS = {
    "group": str,
    "samples": int,
    "units": int,
    **dict.fromkeys(_NUMBERS, float),
    "revisited": int,
    **dict.fromkeys(("imputed", "imp_lower", "imp_upper"), float),
}


def group_rows(result: Comparison) -> Iterator[tuple[object, ...]]:
    for place, each in enumerate(result.results):
        mean, contrast = each.mean, each.contrast
        yield (
            *(each.label, each.samples, each.units, each.value, *_cells(mean)[1:]),
            *(mean and mean.cv, each.plain_mean),
            result.controls[place].value if result.controls else None,
            *_cells(contrast.difference if contrast else None),
            *_cells(contrast.ratio if contrast else None),
            *(contrast and contrast.p_value, each.adjusted_p),
            *(contrast and contrast.detectable, contrast and contrast.revisited),
            *_cells(each.imputed),
        )


def _cells(figure: Figure | None) -> tuple[float | None, ...]:
    return (figure.value, figure.lower, figure.upper) if figure else (None,) * 3
