"""What to fit, and how."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from .. import choices
from ..errors import TransectaError
from ..trend import Trend

FIXABLE = (
    "nugget",
    "partial_sill",
    "scale",
    "smoothness",
    "anisotropy_ratio",
    "anisotropy_bearing",
    "serial_variance",
    "rho",
    "ar",
    "ma",
)
_HIGHEST_ORDER = 5


@dataclass(frozen=True)
class FitOptions:
    """The defaults give a sound fit from positions and values alone.

    Attributes
    ----------
    kernel : one of ``choices.KERNELS``; ``auto`` for the one with the lowest AIC; or ``adaptive``,
        which starts from the exponential and adds what the data show: smoothness, a direction, a
        second range. With a held value or a variogram method it stays the exponential.
    serial : ``none``, ``ar1``, ``arma``, or ``auto`` for ``ar1`` when the survey has an order.
    method : ``plc`` or ``ml`` (maximum likelihood), ``reml``, or ``ols`` or ``wls`` (variogram).
    transform, shift, power : a shift or a power left as None is estimated.
    anisotropic : whether the range depends on direction. None leaves that to ``adaptive``.
    nested : whether the spatial part must have a second, shorter range.
    ar_order, ma_order : p and q when ``serial`` is ``arma``.
    lag, restart : as in ``Covariance``.
    fixed : values to hold, by the names of ``Covariance``; ``rho`` is short for ``ar=(rho,)``.
        The Matern smoothness is estimated unless held, and the Cauchy one is 0.5 unless held.
    route : ``exact``, ``approximate`` (Vecchia), or ``auto`` to choose by size.
    """

    kernel: str = "adaptive"
    serial: str = "auto"
    method: str = "plc"
    transform: str = "none"
    shift: float | None = None
    power: float | None = None
    trend: Trend = field(default_factory=Trend)
    anisotropic: bool | None = None
    ar_order: int = 1
    ma_order: int = 1
    lag: str = "rank"
    restart: bool = False
    fixed: Mapping[str, Any] = field(default_factory=dict)
    route: str = "auto"
    nested: bool = False

    def __post_init__(self) -> None:
        choices.require_choice("kernel", self.kernel, choices.FIT_KERNELS)
        choices.require_choice("serial model", self.serial, choices.SERIALS)
        choices.require_choice("method", self.method, choices.METHODS)
        choices.require_choice("transform", self.transform, choices.TRANSFORMS)
        choices.require_choice("lag", self.lag, choices.LAGS)
        choices.require_choice("route", self.route, choices.ROUTES)
        for name in self.fixed:
            choices.require_choice("parameter to hold fixed", name, FIXABLE)
        orders = (self.ar_order, self.ma_order)
        if self.serial == "arma" and not (min(orders) >= 0 and 0 < max(orders) <= _HIGHEST_ORDER):
            raise TransectaError(
                f"The ARMA orders are {orders}. Give each from 0 to {_HIGHEST_ORDER}, not both 0."
            )

    @property
    def is_adaptive(self) -> bool:
        return self.kernel == "adaptive" and not self.fixed and self.method not in ("ols", "wls")

    @property
    def warnings(self) -> list[str]:
        """What the user should know about options that are held, or that have no effect."""
        idle = {
            "shift": self.shift is not None and self.transform == "none",
            "power": self.power is not None and self.transform != "boxcox",
            "smoothness": "smoothness" in self.fixed
            and self.kernel not in ("matern", "cauchy", "auto"),
        }
        warnings = [
            f"The {name} has no effect with this kernel and transform."
            for name, is_idle in idle.items()
            if is_idle
        ]
        held = ", ".join(name.replace("_", " ") for name in self.fixed if name != "smoothness")
        if held:
            warnings.append(
                f"Results and intervals take the held values ({held}) as exactly right."
            )
        return warnings
