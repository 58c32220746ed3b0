"""Turns fit options into the space of covariances to search."""

from __future__ import annotations

from typing import Any

from ..covariance import Covariance
from ..covariance.parameters import NESTED, all_names, is_arma, is_serial
from ..errors import TransectaError
from ..numerics.dense import JITTER
from ..numerics.solver import refuse_repeated_positions
from ..sites import Sites
from ..survey import Survey
from .options import FitOptions
from .search import Problem
from .space import Space
from .suitability import time_step

_SERIAL_NAMES = {"serial_variance", "rho", "ar", "ma"}


def serial_orders(survey: Survey, options: FitOptions) -> tuple[int, int]:
    """The AR and MA orders; (0, 0) is no serial part."""
    if options.fixed.get("serial_variance") == 0:
        return 0, 0
    if options.serial == "arma":
        return options.ar_order, options.ma_order
    if options.serial == "ar1" or (options.serial == "auto" and survey.ordered):
        return 1, 0
    if _SERIAL_NAMES & set(options.fixed):
        raise TransectaError(
            "A serial parameter is held fixed, but the model has no serial part. Give an order "
            "field and leave the serial model on auto, or remove the fixed value."
        )
    return 0, 0


def specify(problem: Problem, kernel: str, orders: tuple[int, int], options: FitOptions) -> Space:
    fixed: dict[str, Any] = dict(options.fixed)
    if "rho" in fixed:
        fixed["ar"] = (fixed.pop("rho"),)
    held = set(fixed)
    settings: dict[str, Any] = {"nugget": problem.variance, "partial_sill": problem.variance}
    if options.nested:
        settings.update(nested_share=0.5, nested_ratio=0.1)
    if any(orders):
        settings.update(_serial_settings(problem, orders, options, fixed))
    else:
        fixed = {name: value for name, value in fixed.items() if name not in _SERIAL_NAMES}
    if fixed.get("nugget") == 0:
        refuse_repeated_positions(problem.surveyed)
        fixed["nugget"] = JITTER * problem.variance
    base = Covariance(kernel, **{**settings, **fixed})

    if kernel != "matern":
        held.add("smoothness")
    is_anisotropic = options.anisotropic or "anisotropy_bearing" in fixed
    if (is_anisotropic or base.anisotropy_ratio < 1) and problem.sites.xy.shape[1] != 2:
        raise TransectaError("Anisotropy needs exactly two coordinates. Fit without it.")
    if not is_anisotropic or fixed.get("anisotropy_ratio") == 1:
        held.add("anisotropy_ratio")
    if "anisotropy_ratio" in held and base.anisotropy_ratio == 1:
        held.add("anisotropy_bearing")
    if not base.partial_sill:
        held.update(("scale", "smoothness", "anisotropy_ratio", "anisotropy_bearing", *NESTED))
    names = tuple(
        name
        for name in all_names(base)
        if (name[:2] if is_arma(name) else name) not in held
        and (any(orders) or not is_serial(name))
    )
    signed = options.serial == "arma" and options.lag == "rank"
    return Space(base, names, problem.sites, problem.variance, signed)


def _serial_settings(
    problem: Problem, orders: tuple[int, int], options: FitOptions, fixed: dict[str, Any]
) -> dict[str, Any]:
    for kind, order in zip(("ar", "ma"), orders):
        if kind in fixed and len(fixed[kind]) != order:
            raise TransectaError(
                f"{len(fixed[kind])} {kind} coefficient(s) are held fixed, but the order is"
                f" {order}. Give one for each."
            )
    return {
        "serial_variance": problem.variance,
        "ar": (0.0,) * orders[0],
        "ma": (0.0,) * orders[1],
        "lag": options.lag,
        "time_step": _time_step(problem.sites) if options.lag == "time" else 1.0,
        "restart": options.restart,
    }


def _time_step(sites: Sites) -> float:
    """The usual time between samples, so that rho means what it does for a lag by rank."""
    step = time_step(sites)
    if step is None:
        raise TransectaError(
            "The serial lag is elapsed time, but the order field gives none. Choose one that holds "
            "times or numbers that run on through the survey, or count the lag by rank."
        )
    return step
