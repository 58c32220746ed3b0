"""Lays a hurdle model out as latent Gaussian models: one a part, or one for both if they share."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..errors import TransectaError
from ..numerics.frontal import Tick
from ..sites import Sites
from .conditioning import NodeRoute, Placement, SampleRoute, cheaper_route
from .data import HurdleData
from .effects import Effect, Rows, make_effects
from .field import Elements, FieldPrior
from .hyper import FIELD_SCALE, FIELD_SD, Hyper
from .likelihoods import Bernoulli, Gamma, Likelihood, Lognormal
from .mesh import Mesh, interpolation
from .spec import ABUNDANCE, OCCURRENCE, SHARED, HurdleSpec

Values = Mapping[Hyper, float]
_PRIOR_RANGE_SHARE = 0.04


@dataclass(frozen=True)
class Field:
    """A field with its hyperparameters, and the ``rows`` of the latent model that it acts on."""

    part: str
    rows: slice
    range: Hyper
    sd: Hyper
    rho: Hyper | None
    scale: Hyper | None
    elements: Elements
    steps: np.ndarray
    projector: sparse.csr_matrix
    route: NodeRoute | SampleRoute

    def prior(self, values: Values, tick: Tick) -> FieldPrior:
        rho = values[self.rho] if self.rho else 0.0
        return FieldPrior(self.elements, self.steps, values[self.range], rho, tick)


def loading(component: Effect | Field, part: str, values: Values) -> float:
    """What multiplies a component of unit variance in the linear predictor of a part."""
    if component.part not in (part, SHARED):
        return 0.0
    sd = values[component.sd] if isinstance(component.sd, Hyper) else component.sd
    return sd * values[component.scale] if component.scale and part == ABUNDANCE else sd


def level(data: HurdleData, part: str) -> float:
    """The centre of the intercept's prior, which makes it fit values of any size."""
    if part == OCCURRENCE:
        return 0.0
    rows = data.rows(part)
    effort = 1.0 if data.effort is None else np.array(data.effort)[rows].mean()
    return math.log(np.array(data.values)[rows].mean()) - math.log(effort)


class LatentModel:
    """A row for each sample of each of ``parts``; ``slices`` says which rows are whose."""

    def __init__(
        self, data: HurdleData, spec: HurdleSpec, mesh: Mesh, parts: tuple[str, ...]
    ) -> None:
        self._data, self._spec, self._mesh = data, spec, mesh
        self._samples = np.concatenate([data.rows(part) for part in parts])
        ends = np.cumsum([0] + [len(data.rows(part)) for part in parts]).tolist()
        self.slices = {part: slice(*ends[i : i + 2]) for i, part in enumerate(parts)}
        self.offset = np.concatenate([self._offset(part) for part in parts])
        self._values = np.array(data.values)[self._samples]

        self.effects = [e for e in make_effects(data, spec) if e.part in (*parts, SHARED)]
        covariates = {name: np.array(data.covariates[name]) for name in spec.covariates}
        bases = [effect.basis(Rows(np.array(data.period), covariates)) for effect in self.effects]
        self._basis = np.hstack(bases)[self._samples]
        self.owner = np.repeat(np.arange(len(bases)), [basis.shape[1] for basis in bases])

        elements = Elements(mesh)
        spans = {SHARED: slice(0, ends[-1])} if spec.share_field else self.slices
        self.fields = [self._field(part, rows, elements) for part, rows in spans.items()]

        self.dispersion = None
        if ABUNDANCE in parts:
            term, size = ("shape", 2.0) if spec.family == "gamma" else ("log sd", 1.0)
            self.dispersion = Hyper.dispersion(ABUNDANCE, term, size)
        every: list[object] = [
            hyper for f in self.fields for hyper in (f.range, f.sd, f.rho, f.scale)
        ]
        every += [hyper for effect in self.effects for hyper in (effect.sd, effect.scale)]
        self.hypers = [h for h in dict.fromkeys([*every, self.dispersion]) if isinstance(h, Hyper)]

    def column_loadings(self, part: str, values: Values) -> np.ndarray:
        """The ``loading`` of each coefficient."""
        return np.array([loading(effect, part, values) for effect in self.effects])[self.owner]

    def design(self, values: Values) -> np.ndarray:
        """The matrix by which standard normal coefficients enter the rows."""
        return np.vstack(
            [self._basis[rows] * self.column_loadings(p, values) for p, rows in self.slices.items()]
        )

    def row_loadings(self, field: Field, values: Values) -> np.ndarray:
        loadings = np.empty(len(self.offset))
        for part, rows in self.slices.items():
            loadings[rows] = loading(field, part, values)
        return loadings[field.rows]

    def likelihoods(self, values: Values) -> dict[str, Likelihood]:
        found: dict[str, Likelihood] = {}
        if OCCURRENCE in self.slices:
            found[OCCURRENCE] = Bernoulli((self._values[self.slices[OCCURRENCE]] > 0) * 1.0)
        if self.dispersion:
            family = Gamma if self._spec.family == "gamma" else Lognormal
            logs = np.log(self._values[self.slices[ABUNDANCE]])
            found[ABUNDANCE] = family(logs, values[self.dispersion])
        return found

    def _offset(self, part: str) -> np.ndarray:
        """Effort scales the abundance; where there is none, it scales the odds of a presence."""
        data, rows = self._data, self._data.rows(part)
        offset = np.full(len(rows), level(data, part))
        if data.effort is None or part != data.parts[-1]:
            return offset
        typical = np.median(data.effort) if part == OCCURRENCE else 1.0
        return offset + np.log(np.array(data.effort)[rows] / typical)

    def _field(self, part: str, rows: slice, elements: Elements) -> Field:
        data, spec, samples = self._data, self._spec, self._samples[rows]
        nodes, weights = self._mesh.locate(data.xy[samples])
        if np.isnan(weights).any():
            raise TransectaError("Some samples lie outside the mesh. Fit the model again.")
        steps = np.array(data.periods.steps if spec.field_varies else [0.0])
        period = np.array(data.period)[samples] * spec.field_varies
        placement = Placement(nodes, weights, period, len(steps))
        diameter, linked = Sites.in_order(data.xy).diameter, spec.structure == "progressive"
        prior_range = spec.priors.range or _PRIOR_RANGE_SHARE * diameter
        return Field(
            part,
            rows,
            Hyper.range(part, prior_range, self._mesh.spacing, diameter),
            Hyper.sd(part, FIELD_SD, spec.priors.field_sd),
            Hyper.rho(part) if linked else None,
            Hyper.scale(SHARED, FIELD_SCALE) if part == SHARED else None,
            elements,
            steps,
            interpolation(
                nodes * len(steps) + period[:, None], weights, len(elements.mass) * len(steps)
            ),
            cheaper_route(elements, placement, linked),
        )


def latent_models(data: HurdleData, spec: HurdleSpec, mesh: Mesh) -> list[LatentModel]:
    groups = [data.parts] if spec.shares else [(part,) for part in data.parts]
    return [LatentModel(data, spec, mesh, parts) for parts in groups]
