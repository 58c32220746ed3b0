"""Figures of hurdle models."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from ..hurdle import HurdleFit, HurdleMaps, HurdleModel
from ..hurdle.hyper import RANGE, RHO
from ..hurdle.model import HurdleParameter
from ..hurdle.summaries import Curve
from ..records.periods import Periods
from ..wording import number
from .page import BLUE, GREEN, GREY, ORANGE, literal

if TYPE_CHECKING:
    from matplotlib.figure import Figure

CHANCE = "chance of a presence"
_COLOURS = {"occurrence": BLUE, "abundance": ORANGE, "shared": GREEN}
_SCALES = {"occurrence": "effect on the log odds", "abundance": "effect on the logarithm"}
_MOST_TICKS, _MOST_PANELS = 14, 16


def _length_unit(model: HurdleModel) -> tuple[float, str]:
    if not model.data.crs:
        return 1.0, "layer units"
    return (1000.0, "km") if np.ptp(model.data.xy, axis=0).max() > 5000 else (1.0, "m")


def mark_periods(axes: Any, periods: Periods) -> None:
    stride = math.ceil(len(periods) / _MOST_TICKS)
    axes.set_xticks(periods.steps[::stride])
    labels = [literal(label[:16]) for label in periods.labels[::stride]]
    axes.set_xticklabels(labels, rotation=60, ha="right", rotation_mode="anchor", fontsize="small")


def draw_curves(figure: Figure, model: HurdleModel, curves: Sequence[Curve]) -> None:
    """One effect, with a panel for each part."""
    for axes, curve in zip(figure.subplots(1, len(curves), squeeze=False)[0], curves):
        colour = _COLOURS[curve.part]
        axes.axhline(0, color=GREY, linewidth=0.6)
        axes.fill_between(curve.at, curve.lower, curve.upper, color=colour, alpha=0.2, linewidth=0)
        axes.plot(curve.at, curve.mean, "-" if curve.name else "o-", color=colour)
        axes.set(title=curve.part.capitalize(), ylabel=_SCALES[curve.part])
        if not curve.name:
            mark_periods(axes, model.data.periods)
            continue
        seen = np.array(model.fitted.covariates[curve.name])[model.family.rows(curve.part)]
        floor = np.full(len(seen), 0.02)
        axes.plot(seen, floor, "|", color=GREY, alpha=0.3, transform=axes.get_xaxis_transform())
        axes.set_xlabel(literal(curve.name))


def draw_correlations(figure: Figure, model: HurdleModel) -> None:
    ranges, rhos = ([p for p in model.hyperparameters if p.term == term] for term in (RANGE, RHO))
    panels = figure.subplots(1, 2 if rhos else 1, squeeze=False)[0]
    unit, unit_name = _length_unit(model)
    reach = min(1.5 * max(each.mean for each in ranges), np.hypot(*np.ptp(model.data.xy, axis=0)))
    distances = np.linspace(1e-6, 1, 200) * reach
    for each in ranges:
        scaled = math.sqrt(8) * distances / _limits(each)
        _band(panels[0], distances / unit, scaled * special.k1(scaled), each.part)
    panels[0].set(xlabel=f"distance, {unit_name}", ylabel="correlation", title="In space")
    lags = np.linspace(0, model.data.periods.steps[-1], 200)
    for each in rhos:
        _band(panels[1], lags, _limits(each) ** lags, each.part)
        panels[1].set(xlabel=f"time apart, in steps of {model.data.periods.step}", title="In time")
    panels[0].legend(frameon=False)


def _limits(parameter: HurdleParameter) -> np.ndarray:
    return np.array([[parameter.lower], [parameter.mean], [parameter.upper]])


def _band(axes: Any, at: np.ndarray, curves: np.ndarray, part: str) -> None:
    axes.fill_between(at, curves[0], curves[2], color=_COLOURS[part], alpha=0.2, linewidth=0)
    axes.plot(at, curves[1], color=_COLOURS[part], label=part)
    axes.set(xlim=(0, at[-1]), ylim=(0, 1.02))


def draw_checks(figure: Figure, fit: HurdleFit) -> None:
    """The chances of a presence against the shares seen, and the residuals against the normal."""
    panels, present = figure.subplots(1, 2), np.array(fit.model.fitted.values) > 0
    kinds = {
        "from all the others": (fit.left_out, BLUE),
        "from other transects": (fit.held_out, ORANGE),
    }
    for label, (forecasts, colour) in kinds.items():
        if forecasts is None or not (known := np.isfinite(forecasts.chance)).any():
            continue
        chance, found = forecasts.chance[known], present[known]
        groups = np.array_split(np.argsort(chance), int(np.clip(len(chance) // 25, 2, 12)))
        expected, seen, error = np.array(
            [
                (chance[g].mean(), found[g].mean(), np.sqrt(chance[g] @ (1 - chance[g])) / len(g))
                for g in groups
            ]
        ).T
        panels[0].errorbar(expected, seen, 2 * error, fmt="o", ms=4, color=colour, label=label)
        normal = special.ndtri((np.arange(len(chance)) + 0.5) / len(chance))
        panels[1].plot(normal, np.sort(forecasts.residuals[known]), ".", ms=4, color=colour)
    for axes in panels:
        axes.axline((0, 0), slope=1, color=GREY, linewidth=0.8)
    panels[0].set(title="Occurrence", xlabel="predicted chance", ylabel="share present")
    panels[0].legend(frameon=False, fontsize="small")
    panels[1].set(title="Residuals", xlabel="normal quantile", ylabel="quantile residual")


def draw_mesh(figure: Figure, model: HurdleModel) -> None:
    axes, mesh, (unit, unit_name) = figure.subplots(), model.mesh, _length_unit(model)
    x, y = np.array([mesh.x, mesh.y]) / unit
    axes.triplot(x, y, mesh.triangles, color="#c3ccd3", linewidth=0.5)
    xy, present = model.data.xy / unit, np.array(model.data.values) > 0
    axes.plot(*xy[~present].T, ".", color=GREY, markersize=2, label="absent")
    axes.plot(*xy[present].T, ".", color=ORANGE, markersize=2.5, label="present")
    axes.set(aspect="equal", xlabel=f"x, {unit_name}", ylabel=f"y, {unit_name}")
    axes.ticklabel_format(useOffset=False, style="plain")
    axes.legend(frameon=False, markerscale=4, loc="upper left", bbox_to_anchor=(1, 1))


def draw_totals(figure: Figure, model: HurdleModel, result: HurdleMaps, label: str) -> None:
    axes, steps = figure.subplots(), model.data.periods.steps
    total, lower, upper = np.array([(t.total, t.lower, t.upper) for t in result.totals]).T
    axes.vlines(steps, lower, upper, color=BLUE, linewidth=2, alpha=0.5)
    axes.plot(steps, total, "o:", color=BLUE, label="model")
    design = [each.design.value if each.design else np.nan for each in result.totals]
    axes.plot(steps, design, "x", color=ORANGE, label="design-based")
    axes.legend(frameon=False, loc="lower left", bbox_to_anchor=(0, 1), ncol=2)
    axes.set(ylim=(0, None), ylabel=literal(label))
    axes.yaxis.set_major_formatter(lambda value, _: number(value))
    mark_periods(axes, model.data.periods)


def panel_layout(preview: np.ndarray) -> tuple[int, int, float]:
    """Rows and columns of maps, and the height in inches that they need."""
    count = min(preview.shape[2], _MOST_PANELS)
    columns = math.ceil(math.sqrt(count))
    rows = math.ceil(count / columns)
    aspect = float(np.clip(preview.shape[0] / preview.shape[1], 0.3, 1.0))
    return rows, columns, min(rows * (6.8 / columns * aspect + 0.3), 3.5 + 2 * rows)


def draw_panels(
    figure: Figure,
    preview: np.ndarray,
    periods: Periods,
    label: str,
    colours: str,
    is_patchy: bool = True,
) -> None:
    """A map for each period, or for an even choice of them, on one colour scale."""
    from matplotlib.colors import PowerNorm

    rows, columns, _ = panel_layout(preview)
    panels = figure.subplots(rows, columns, squeeze=False).ravel()
    shown = np.linspace(0, len(periods) - 1, min(len(periods), _MOST_PANELS)).round().astype(int)
    finite = preview[np.isfinite(preview)]
    top = float(np.quantile(finite, 0.995)) if finite.size else 1.0
    is_chance = label == CHANCE
    norm = PowerNorm(1, 0, 1) if is_chance else PowerNorm(0.5, 0, top)
    if not is_patchy:
        norm = PowerNorm(1, float(finite.min()) if finite.size else 0.0, top)
    for axes in panels:
        axes.set_axis_off()
    for axes, period in zip(panels, shown):
        image = axes.imshow(preview[..., period], cmap=colours, norm=norm, interpolation="nearest")
        if len(periods) > 1:
            axes.set_title(literal(periods.labels[period][:24]), fontsize="medium")
    extend = "neither" if is_chance else "max"
    figure.colorbar(
        image, ax=list(panels), label=literal(label), shrink=0.7, extend=extend, panchor=(0.5, 0.5)
    )
