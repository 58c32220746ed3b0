"""Hyperparameters: their priors, and the unbounded working scale on which they are explored."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

RANGE, FIELD_SD, RHO, FIELD_SCALE = "range", "field sd", "rho", "field scale"
_TAIL_RATE = -math.log(0.05)


@dataclass(frozen=True)
class Hyper:
    """``term`` of ``part``, with a prior of one ``kind`` and its ``size``.

    ============== ========= ==========================================
    kind           working   prior
    ============== ========= ==========================================
    ``range``      log       P(value < size) = 0.05, penalised complexity
    ``sd``         log       P(value > size) = 0.05, penalised complexity
    ``rho``        logit     uniform on (0, 1)
    ``power``      logit     uniform on (1, 2)
    ``dispersion`` log       normal on that scale, mean 0 and sd ``size``
    ``scale``      the value normal, mean 1 and sd ``size``
    ============== ========= ==========================================

    ``start`` and ``bounds`` are on the working scale.
    """

    part: str
    term: str
    kind: str
    size: float
    start: float
    bounds: tuple[float, float]

    @classmethod
    def range(cls, part: str, size: float, spacing: float, diameter: float) -> Hyper:
        bounds = math.log(spacing / 10), math.log(10 * diameter)
        return cls(part, RANGE, "range", size, math.log(diameter / 5), bounds)

    @classmethod
    def sd(cls, part: str, term: str, size: float) -> Hyper:
        return cls(part, term, "sd", size, math.log(size / 3), (math.log(size) - 10, 4.0))

    @classmethod
    def rho(cls, part: str) -> Hyper:
        return cls(part, RHO, "rho", 1.0, 0.5, (-9.0, 9.0))

    @classmethod
    def power(cls, part: str) -> Hyper:
        return cls(part, "power", "power", 1.0, 0.0, (-3.0, 3.0))

    @classmethod
    def dispersion(cls, part: str, term: str, size: float) -> Hyper:
        return cls(part, term, "dispersion", size, 0.0, (-4 * size, 4 * size))

    @classmethod
    def scale(cls, part: str, term: str) -> Hyper:
        return cls(part, term, "scale", 3.0, 0.5, (-30.0, 30.0))

    @property
    def name(self) -> str:
        return f"{self.part} {self.term}"

    def natural(self, working: Any) -> Any:
        working = np.clip(working, *self.bounds)
        if self.kind == "scale":
            # Derivatives divide by the scale.
            return np.where(np.abs(working) < 1e-6, 1e-6, working)
        if self.kind in ("rho", "power"):
            return special.expit(working) + (self.kind == "power")
        return np.exp(working)

    def moved(self, value: float, step: float) -> float:
        """The value of a dispersion or a power, after a step on the working scale."""
        if self.kind == "power":
            return 1 + special.expit(special.logit(value - 1) + step)
        return value * math.exp(step)

    def log_prior(self, working: float) -> tuple[float, float]:
        """The log density on the working scale, up to a constant, and its slope."""
        if self.kind == "range":
            pull = _TAIL_RATE * self.size * math.exp(-working)
            return -working - pull, pull - 1
        if self.kind == "sd":
            pull = _TAIL_RATE * math.exp(working) / self.size
            return working - pull, 1 - pull
        if self.kind in ("rho", "power"):
            rho = special.expit(working)
            return math.log(rho * (1 - rho)), 1 - 2 * rho
        z = (working - (self.kind == "scale")) / self.size
        return -z * z / 2, -z / self.size
