"""Lays a hurdle model out as latent Gaussian models: one a part, or one for both if they share."""

from __future__ import annotations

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
from .families import Family
from .field import Elements, FieldPrior
from .hyper import FIELD_SCALE, FIELD_SD, Hyper
from .likelihoods import Bernoulli, Likelihood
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


class LatentModel:
    """A row for each sample of each of ``parts``; ``slices`` says which rows are whose."""

    def __init__(
        self, data: HurdleData, spec: HurdleSpec, mesh: Mesh, parts: tuple[str, ...]
    ) -> None:
        self._data, self._spec, self._mesh = data, spec, mesh
        self.family = family = Family(spec.family, data)
        self.samples = np.concatenate([family.rows(part) for part in parts])
        ends = np.cumsum([0] + [len(family.rows(part)) for part in parts]).tolist()
        self.slices = {part: slice(*ends[i : i + 2]) for i, part in enumerate(parts)}
        self.offset = np.concatenate([family.offset(part) for part in parts])
        self._values = np.array(data.values)[self.samples]

        self.effects = [e for e in make_effects(data, spec) if e.part in (*parts, SHARED)]
        covariates = {name: np.array(data.covariates[name]) for name in spec.covariates}
        line = None if data.line is None else np.array(data.line)
        rows = Rows(np.array(data.period), covariates, line)
        bases = [effect.basis(rows)[self.samples] for effect in self.effects]
        self._basis = np.hstack(bases)
        self.owner = np.repeat(np.arange(len(bases)), [basis.shape[1] for basis in bases])

        elements = Elements(mesh)
        spans = {SHARED: slice(0, ends[-1])} if spec.share_field else self.slices
        self.fields = [self._field(part, span, elements) for part, span in spans.items()]

        self.dispersions = family.hypers if ABUNDANCE in parts else []
        every: list[object] = [
            hyper for f in self.fields for hyper in (f.range, f.sd, f.rho, f.scale)
        ]
        every += [hyper for effect in self.effects for hyper in (effect.sd, effect.scale)]
        self.hypers = [h for h in dict.fromkeys(every) if isinstance(h, Hyper)] + self.dispersions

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
        for part, rows in self.slices.items():
            if part == OCCURRENCE:
                found[part] = Bernoulli((self._values[rows] > 0) * 1.0)
            else:
                dispersions = [values[hyper] for hyper in self.dispersions]
                found[part] = self.family.likelihood(self._values[rows], dispersions)
        return found

    def _field(self, part: str, rows: slice, elements: Elements) -> Field:
        data, spec, samples = self._data, self._spec, self.samples[rows]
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
    parts = Family(spec.family, data).parts
    groups = [parts] if spec.shares else [(part,) for part in parts]
    return [LatentModel(data, spec, mesh, group) for group in groups]
