"""A covariance as a vector of working parameters, on scales where a likelihood is well behaved.

The nugget is itself, so that it can reach zero. Other variances, the scale, the smoothness and
the ratios are logarithms, the nested share is a logit, and the bearing is in radians. ``ar1``,
``ar2``, ... and ``ma1``, ... are the inverse tanh of partial autocorrelations, so every vector is
stationary and invertible.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import expit, logit

from . import arma
from .plc import Covariance

LOGARITHMIC = (
    "partial_sill",
    "serial_variance",
    "scale",
    "smoothness",
    "anisotropy_ratio",
    "nested_ratio",
)
DIRECTIONAL = ("anisotropy_ratio", "anisotropy_bearing")
NESTED = ("nested_share", "nested_ratio")
SPATIAL = ("partial_sill", "scale", "smoothness", *DIRECTIONAL, *NESTED)


def is_arma(name: str) -> bool:
    return name[:2] in ("ar", "ma") and name[2:].isdigit()


def is_serial(name: str) -> bool:
    return name == "serial_variance" or is_arma(name)


def all_names(covariance: Covariance) -> tuple[str, ...]:
    """Every working parameter that a covariance of this form has."""
    absent = () if covariance.nested_share else NESTED
    spatial = [n for n in SPATIAL if getattr(covariance, n) is not None and n not in absent]
    return ("nugget", *spatial, "serial_variance", *_arma_working(covariance))


def _arma_working(covariance: Covariance) -> dict[str, Any]:
    polynomials = {"ar": covariance.ar, "ma": [-value for value in covariance.ma]}
    return {
        f"{kind}{order}": math.atanh(partial)
        for kind, coefficients in polynomials.items()
        for order, partial in enumerate(arma.to_partial(coefficients), start=1)
    }


def arma_coefficients(
    covariance: Covariance, changes: dict[str, Any]
) -> tuple[np.ndarray, np.ndarray]:
    """The ar and ma coefficients with some working values, real or complex, put in."""
    working = {**_arma_working(covariance), **changes}
    ar, ma = (
        arma.from_partial(np.tanh([value for name, value in working.items() if name[:2] == kind]))
        for kind in ("ar", "ma")
    )
    return ar, -ma


def to_vector(covariance: Covariance, names: Sequence[str]) -> np.ndarray:
    """The named working values. A variance of zero has the logarithm of a tiny one."""
    working = _arma_working(covariance)
    working["nugget"] = covariance.nugget
    working["anisotropy_bearing"] = math.radians(covariance.anisotropy_bearing)
    working["nested_share"] = logit(max(covariance.nested_share, 1e-300))
    for name in set(names) & set(LOGARITHMIC):
        working[name] = math.log(max(getattr(covariance, name), 1e-300))
    return np.array([working[name] for name in names])


def from_vector(base: Covariance, names: Sequence[str], vector: np.ndarray) -> Covariance:
    """``base`` with the named working values put in."""
    working = dict(zip(names, map(float, vector)))
    changes: dict[str, Any] = {n: math.exp(v) for n, v in working.items() if n in LOGARITHMIC}
    if "nugget" in working:
        changes["nugget"] = working["nugget"]
    if "nested_share" in working:
        changes["nested_share"] = float(expit(working["nested_share"]))
    if "anisotropy_bearing" in working:
        changes["anisotropy_bearing"] = math.degrees(working["anisotropy_bearing"]) % 180
    serial = {name: value for name, value in working.items() if is_arma(name)}
    if serial:
        changes["ar"], changes["ma"] = arma_coefficients(base, serial)
    return replace(base, **changes)


def sill_gradient(covariance: Covariance, names: Sequence[str]) -> np.ndarray:
    """The derivative of the total sill in each working parameter."""
    rates = {
        "nugget": 1.0,
        "partial_sill": covariance.partial_sill,
        "serial_variance": covariance.serial_variance,
    }
    return np.array([rates.get(name, 0.0) for name in names])
