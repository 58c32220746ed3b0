"""The fitted hurdle model, which is also the content of its file."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from ..choices import FAMILIES, require_choice
from ..errors import TransectaError
from ..io.jsonfile import read_record, write_record
from .data import HurdleData
from .families import Family
from .mesh import Mesh
from .resolution import pooled
from .spec import SHARED, HurdleSpec


@dataclass(frozen=True)
class HurdleParameter:
    """A posterior mean, standard deviation and central 95% credible interval."""

    part: str
    term: str
    mean: float
    sd: float
    lower: float
    upper: float


@dataclass(frozen=True)
class Quadrature:
    """Weighted ``points`` that stand for the posterior of the hyperparameters in ``names``."""

    names: tuple[str, ...]
    points: tuple[tuple[float, ...], ...]
    weights: tuple[float, ...]

    def __post_init__(self) -> None:
        sound = (
            len(self.points) == len(self.weights)
            and {len(point) for point in self.points} == {len(self.names)}
            and min(self.weights) >= 0
            and abs(sum(self.weights) - 1) < 1e-6
        )
        if not sound:
            raise TransectaError(
                "Each point needs a value for each name, and a weight; the weights must sum to 1. "
                "Fit the model again."
            )


@dataclass(frozen=True)
class HurdleModel:
    """All that prediction needs, the samples included.

    Attributes
    ----------
    coefficients : intercepts, and linear effects for each unit of the covariate.
    hyperparameters : ranges, standard deviations, rho, scale factors and the dispersion.
    waic : of both parts together; smaller is better.
    lcpo_occurrence, lcpo_abundance : minus the mean log density of a sample given the others.
    quadratures : one for each part, or one for both when they share anything.
    pools : the pool of each sample, or None where they were fitted one by one.
    """

    spec: HurdleSpec
    coefficients: tuple[HurdleParameter, ...]
    hyperparameters: tuple[HurdleParameter, ...]
    waic: float
    lcpo_occurrence: float
    lcpo_abundance: float | None
    converged: bool
    warnings: tuple[str, ...]
    quadratures: tuple[Quadrature, ...]
    mesh: Mesh
    data: HurdleData
    pools: tuple[int, ...] | None = None

    def __post_init__(self) -> None:
        require_choice("fitted family", self.spec.family, FAMILIES[1:])
        self.data.require(self.spec)
        if self.pools is not None:
            used = set(self.pools)
            if len(self.pools) != len(self.data) or used != set(range(len(used))):
                raise TransectaError("Each sample needs a pool. Fit the model again.")

    @cached_property
    def fitted(self) -> HurdleData:
        """What the model was fitted to: the samples, or their pools."""
        if self.pools is None:
            return self.data
        return pooled(self.data, self.spec.family, np.array(self.pools))

    @cached_property
    def family(self) -> Family:
        return Family(self.spec.family, self.fitted)

    @property
    def parameters(self) -> list[HurdleParameter]:
        """Coefficients and hyperparameters, part by part."""
        order = (*self.data.parts, SHARED)
        every = (*self.coefficients, *self.hyperparameters)
        return [each for part in order for each in every if each.part == part]

    def hyperparameter(self, part: str, term: str) -> HurdleParameter | None:
        """A part's own hyperparameter, or the shared one that serves it; None if it has none."""
        parts = self.family.parts
        owners = (
            (part if part in parts else parts[0], SHARED) if part in self.data.parts else (part,)
        )
        return next((p for p in self.hyperparameters if p.term == term and p.part in owners), None)


def save_hurdle_model(model: HurdleModel, path: str | Path) -> None:
    """Write the model as JSON. An earlier file is replaced only by a whole new one."""
    write_record(path, "hurdle", model)


def load_hurdle_model(path: str | Path) -> HurdleModel:
    """Read a hurdle model file, or raise ``TransectaError`` naming the entry at fault."""
    return read_record(path, "hurdle", HurdleModel)
