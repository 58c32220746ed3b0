"""The partially linear covariance (PLC) of Acosta, Osorio and Vallejos (2016)."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.spatial.distance import cdist

from ..choices import LAGS, require_choice
from ..errors import TransectaError
from ..sites import Sites
from ..threads import in_threads
from . import arma
from .kernels import DEFAULT_SMOOTHNESS, Kernel, make_kernel, nested_kernel

_ENTRIES_IN_CACHE = 150_000


@dataclass(frozen=True)
class Covariance:
    """nugget I + partial_sill Q1(distance / scale) + serial_variance Q2(lag).

    Attributes
    ----------
    kernel, smoothness : the shape of Q1; only ``matern`` and ``cauchy`` have a smoothness.
    scale : phi in metres, along the direction of longest correlation.
    anisotropy_ratio : shortest range over longest, in (0, 1].
    anisotropy_bearing : direction of the longest range, in degrees clockwise from north.
    ar, ma : ARMA coefficients of Q2, a correlation matrix. AR(1) is ``ar=(rho,)``.
    lag : ``rank`` counts samples; ``time`` counts elapsed time in units of ``time_step``.
    restart : whether samples on different transects are serially independent.
    nested_share, nested_ratio : this share of the partial sill belongs to a second, shorter
        structure, of the same kernel and direction, whose scale is ``nested_ratio * scale``.
    """

    kernel: str = "exponential"
    nugget: float = 0.0
    partial_sill: float = 1.0
    scale: float = 1.0
    smoothness: float | None = None
    anisotropy_ratio: float = 1.0
    anisotropy_bearing: float = 0.0
    serial_variance: float = 0.0
    ar: tuple[float, ...] = ()
    ma: tuple[float, ...] = ()
    lag: str = "rank"
    time_step: float = 1.0
    restart: bool = False
    nested_share: float = 0.0
    nested_ratio: float = 1.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "ar", tuple(map(float, self.ar)))
        object.__setattr__(self, "ma", tuple(map(float, self.ma)))
        if self.smoothness is None or self.kernel not in DEFAULT_SMOOTHNESS:
            object.__setattr__(self, "smoothness", DEFAULT_SMOOTHNESS.get(self.kernel))
        make_kernel(self.kernel, self.smoothness)
        self._check_spatial()
        self._check_serial()

    @classmethod
    def from_range(
        cls,
        kernel: str,
        practical_range: float,
        nugget_share: float = 0.0,
        smoothness: float | None = None,
    ) -> Covariance:
        """A spatial covariance of unit sill, in the terms that survey planners use."""
        _require(0 <= nugget_share <= 1, "nugget share", nugget_share, "from 0 to 1")
        _require(0 < practical_range < math.inf, "practical range", practical_range, "above zero")
        unit = cls(kernel, nugget_share, 1 - nugget_share, 1.0, smoothness)
        return replace(unit, scale=practical_range / unit.practical_range)

    def _check_spatial(self) -> None:
        for name in ("nugget", "partial_sill", "serial_variance"):
            value = getattr(self, name)
            _require(0 <= value < math.inf, name.replace("_", " "), value, "of zero or more")
        if not 0 < self.sill < math.inf:
            raise TransectaError(
                "The model has no usable variance. Give a nugget or a partial sill above zero."
            )
        _require(0 < self.scale < math.inf, "scale", self.scale, "above zero")
        ratio, bearing = self.anisotropy_ratio, self.anisotropy_bearing
        _require(0 < ratio <= 1, "anisotropy ratio", ratio, "above 0 and at most 1")
        _require(math.isfinite(bearing), "anisotropy bearing", bearing, "in degrees")
        share, ratio = self.nested_share, self.nested_ratio
        _require(0 <= share < 1, "share of the nested structure", share, "from 0 to below 1")
        _require(0 < ratio <= 1, "nested structure's ratio", ratio, "above 0 and at most 1")

    def _check_serial(self) -> None:
        require_choice("lag", self.lag, LAGS)
        _require(0 < self.time_step < math.inf, "time step", self.time_step, "above zero")
        if len(self.ar) == 1:
            _require(abs(self.ar[0]) < 1, "serial correlation rho", self.ar[0], "between -1 and 1")
        if not all(map(math.isfinite, self.ar + self.ma)) or not (
            arma.is_stable(self.ar) and arma.is_stable([-value for value in self.ma])
        ):
            raise TransectaError(
                f"The ARMA coefficients ar={self.ar}, ma={self.ma} are not stationary and "
                "invertible. Use smaller ones, or fit them."
            )
        if self.lag == "time" and (len(self.ar) > 1 or self.ma or self.rho < 0):
            raise TransectaError(
                "A lag in elapsed time needs AR(1) with rho of zero or more. "
                "Use that, or count the lag by rank."
            )

    @property
    def shape(self) -> Kernel:
        """Q1, with both structures where there are two."""
        if not self.nested_share:
            return self.single_shape
        return nested_kernel(self.single_shape, self.nested_share, self.nested_ratio)

    @property
    def single_shape(self) -> Kernel:
        return make_kernel(self.kernel, self.smoothness)

    @property
    def sill(self) -> float:
        """The total variance of one sample."""
        return self.nugget + self.partial_sill + self.serial_variance

    @property
    def practical_range(self) -> float:
        return self.scale * self.shape.practical_range

    @property
    def structure_ranges(self) -> tuple[float, float]:
        """The practical ranges of the shorter and the longer structure, alike if there is one."""
        longer = self.scale * self.single_shape.practical_range
        return longer * self.nested_ratio if self.nested_share else longer, longer

    @property
    def form(self) -> str:
        """The parts of the model in words, such as ``matern32, directional, serial``."""
        is_spatial = self.partial_sill > 0
        parts = {
            self.kernel: is_spatial,
            "two ranges": is_spatial and self.nested_share > 0,
            "directional": is_spatial and self.anisotropy_ratio < 1,
            "serial": self.serial_variance > 0,
        }
        return ", ".join(name for name, present in parts.items() if present) or "no correlation"

    @property
    def rho(self) -> float:
        """The serial correlation at lag one."""
        if len(self.ar) == 1 and not self.ma:
            return self.ar[0]
        return float(_autocorrelation(self.ar, self.ma, 2)[1])

    def without_serial(self) -> Covariance:
        """The nugget and the spatial part alone."""
        nugget = self.nugget if self.nugget or self.partial_sill else self.serial_variance
        return replace(self, nugget=nugget, serial_variance=0.0, ar=(), ma=())

    def semivariance(self, distance: np.ndarray) -> np.ndarray:
        """Between samples far apart in sampling order, along the direction of longest range."""
        return self.sill - self.partial_sill * self.shape.correlation(distance / self.scale)

    def reduced(self, xy: np.ndarray) -> np.ndarray:
        """Coordinates, by a linear map, in which the plain distance is the kernel's u."""
        if self.anisotropy_ratio == 1:
            return xy / self.scale
        if xy.shape[-1] != 2:
            raise TransectaError("Anisotropy needs two coordinates. Set its ratio to 1.")
        angle = math.radians(self.anisotropy_bearing)
        along = np.array([math.sin(angle), math.cos(angle)])
        across = np.array([along[1], -along[0]]) / self.anisotropy_ratio
        return xy @ np.column_stack([along, across]) / self.scale

    def spatial(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """The spatial part between two sets of coordinates, (n, d) and (m, d), as (n, m)."""
        origin = second[0] if len(second) else 0.0  # or UTM's millions would cost digits
        u = cdist(self.reduced(first - origin), self.reduced(second - origin))
        part = self.shape.correlation(u)
        part *= self.partial_sill
        return part

    def clock(self, sites: Sites) -> np.ndarray:
        """Each site's time, in the unit of the lag."""
        if self.restart and sites.transect is None:
            raise TransectaError(
                "The serial part restarts on each transect. Choose the transect field."
            )
        if self.lag == "rank":
            return sites.rank
        if sites.elapsed is None:
            raise TransectaError(
                "The serial lag is elapsed time. Choose an order field that holds times or numbers."
            )
        return sites.elapsed / self.time_step

    def serial_correlation(self, lags: np.ndarray) -> np.ndarray:
        """Q2 at non-negative lags, which are integers when counted by rank."""
        if self.lag == "time":
            return np.exp(np.maximum(lags * math.log(max(self.rho, 1e-300)), -200.0))
        return _autocorrelation(self.ar, self.ma, arma.table_size(lags)).take(lags)

    def serial(self, first: Sites, second: Sites) -> np.ndarray:
        """The serial part between two sets of sites, as (n, m)."""
        lags = np.abs(np.subtract.outer(self.clock(first), self.clock(second)))
        part = self.serial_correlation(lags)
        part *= self.serial_variance
        if self.restart:
            part *= np.equal.outer(first.transect, second.transect)
        return part

    def between(self, first: Sites, second: Sites) -> np.ndarray:
        """Covariance of distinct samples, which share no nugget, as (n, m)."""
        total = self.spatial(first.xy, second.xy)
        if self.serial_variance:
            total += self.serial(first, second)
        return total

    def paired(self, first: Sites, second: Sites) -> np.ndarray:
        """Covariance of distinct samples taken row by row, as (n,)."""
        u = np.linalg.norm(self.reduced(first.xy - second.xy), axis=1)
        total = self.partial_sill * self.shape.correlation(u)
        if self.serial_variance:
            serial = self.serial_correlation(np.abs(self.clock(first) - self.clock(second)))
            linked = first.transect == second.transect if self.restart else True
            total += self.serial_variance * serial * linked
        return total

    def matrix(self, sites: Sites) -> np.ndarray:
        """The (n, n) covariance matrix of samples at the sites."""
        total = np.empty((len(sites), len(sites)))

        def fill(part: slice) -> None:
            up_to = slice(part.stop)
            total[part, up_to] = strip = self.between(sites.take(part), sites.take(up_to))
            total[: part.start, part] = strip[:, : part.start].T

        in_threads(fill, strips(len(sites)))
        np.fill_diagonal(total, self.sill)
        return total


def strips(count: int) -> list[slice]:
    """The rows of a square matrix, in runs that fit the cache."""
    rows = max(_ENTRIES_IN_CACHE // max(count, 1), 16)
    return [slice(first, first + rows) for first in range(0, count, rows)]


@lru_cache(maxsize=32)
def _autocorrelation(ar: tuple[float, ...], ma: tuple[float, ...], count: int) -> np.ndarray:
    return arma.autocorrelation(np.array(ar), np.array(ma), count)


def _require(holds: bool, what: str, value: float, wanted: str) -> None:
    if not holds:
        raise TransectaError(f"The {what} is {value:g}. Give a value {wanted}.")
