"""A fitted detection function, which is also its file's format."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..choices import DETECTION_KEYS, LENGTH_UNITS, SAMPLERS, require_choice
from ..errors import TransectaError
from ..grouping import Classes
from ..io.jsonfile import read_record, write_record
from ..wording import number, percent
from .curves import Curve
from .sightings import Sightings


@dataclass(frozen=True)
class Term:
    """A column of the design of the log scale, standardised by its ``centre`` and ``spread``.

    It is one ``level`` of a factor, or a number; or with no ``name``, the log of the group's size.
    """

    name: str
    level: str | None = None
    centre: float = 0.0
    spread: float = 1.0

    def column(self, sightings: Sightings) -> np.ndarray:
        """NaN where the sighting has no value."""
        if not self.name:
            if sightings.size is None:
                raise TransectaError("This detection function needs group sizes. Give their field.")
            values = np.log(np.where(sightings.size > 0, sightings.size, np.nan))
        elif isinstance(found := sightings.covariates[self.name], Classes):
            is_level = np.array([label == self.level for label in (*found.labels, "")])
            values = np.where(found.codes < 0, np.nan, is_level[found.codes])
        else:
            values = found
        return (values - self.centre) / self.spread


def design_of(terms: tuple[Term, ...], sightings: Sightings) -> np.ndarray:
    """A sighting that lacks a covariate takes its mean."""
    columns = (np.nan_to_num(each.column(sightings)) for each in terms)
    return np.column_stack([np.ones(len(sightings)), *columns])


@dataclass(frozen=True)
class Bars:
    """The distances that were fitted, and the mean curve, both on the scale of a probability."""

    edges: tuple[float, ...]
    heights: tuple[float, ...]
    curve: tuple[float, ...]


@dataclass(frozen=True)
class DetectionModel:
    """Distances are metres. ``unit`` is that of the field ``distance_field``, where they were read.

    Attributes
    ----------
    probability, cv : of seeing a group that lies within the truncation, if none is missed at zero.
    choice_cv : the part of an abundance's CV that comes from not knowing which model is right.
    on_line, on_line_cv : the known chance of seeing a group at zero, and its CV.
    levels : the classes that each factor had.
    """

    key: str
    cosines: int
    sampler: str
    left: float
    truncation: float
    terms: tuple[Term, ...]
    parameters: tuple[float, ...]
    covariance: tuple[tuple[float, ...], ...]
    detections: int
    probability: float
    cv: float
    bars: Bars
    levels: Mapping[str, tuple[str, ...]]
    choice_cv: float = 0.0
    on_line: float = 1.0
    on_line_cv: float = 0.0
    unit: str = "m"
    distance_field: str = ""

    def __post_init__(self) -> None:
        require_choice("key", self.key, DETECTION_KEYS[1:])
        require_choice("sampler", self.sampler, SAMPLERS)
        require_choice("unit", self.unit, tuple(LENGTH_UNITS))
        require_multiplier(self.on_line, self.on_line_cv)
        count = (1 + len(self.terms)) * (self.key != "uniform") + (self.key == "hazardrate")
        sizes = {len(self.parameters), len(self.covariance), *map(len, self.covariance)}
        is_sound = 0 <= self.left < self.truncation and all(x.spread > 0 for x in self.terms)
        if sizes != {count + self.cosines} or not is_sound or not self.probability > 0:
            raise TransectaError("Its parameters do not fit its curve. Fit the function again.")

    @property
    def curve(self) -> Curve:
        return Curve(self.key, self.cosines, self.sampler == "point", self.left / self.truncation)

    @property
    def freedom(self) -> int:
        return max(self.detections - len(self.parameters), 1)

    @property
    def effective_width(self) -> float:
        """The half-width, or the radius, within which as many were missed as were seen beyond."""
        return self.truncation * self.probability ** (0.5 if self.sampler == "point" else 1)

    @property
    def form(self) -> str:
        names = dict.fromkeys(each.name or "group size" for each in self.terms)
        return self.curve.words + f", by {' and '.join(names)}" * bool(names)

    @property
    def words(self) -> str:
        """Enough to repeat it, and to tell it from any other."""
        missed = f"; {percent(self.on_line)} seen on the line, CV {percent(self.on_line_cv)}"
        return (
            f"{self.form}; {self.detections:,} sightings within {number(self.truncation)} m; "
            f"probability {self.probability:.4f}{missed * (self.on_line < 1)}"
        )

    def corrected(self, sightings: Sightings, unit: str) -> Corrected:
        """Horvitz and Thompson's weights, for distances in that ``unit``."""
        for name, levels in self.levels.items():
            found = sightings.covariates[name]
            used = (
                [found.labels[k] for k in set(found.codes) - {-1}]
                if isinstance(found, Classes)
                else ["a number"]
            )
            if unknown := set(used) - set(levels):
                raise TransectaError(
                    f"The detection function knows no {name} {min(unknown)!r}. Fit it to these "
                    "sightings too, or without that covariate."
                )
        u = sightings.distance * LENGTH_UNITS[unit] / self.truncation
        is_in, is_unmeasured = is_within(u, self.curve.left), np.isnan(u)
        share = np.where(is_unmeasured, is_in.sum() / max((~is_unmeasured).sum(), 1), is_in)
        seen = self.curve.seen(design_of(self.terms, sightings), np.array(self.parameters))
        groups = share / np.maximum(seen[0], 1e-12) / self.on_line
        return Corrected(self, groups, -groups * seen[1:] / np.maximum(seen[0], 1e-12))


def require_multiplier(share: float, cv: float) -> None:
    if not (0 < share <= 1 and 0 <= cv <= 1):
        raise TransectaError(
            f"The share seen on the line is {share:g}, with a CV of {cv:g}. Give shares, such as "
            "0.7 and 0.15."
        )


def is_within(u: np.ndarray, left: float) -> np.ndarray:
    return (u >= left - 1e-9) & (u <= 1 + 1e-9)


@dataclass(frozen=True, eq=False)
class Corrected:
    """How many ``groups`` each sighting stands for, and the ``slopes`` of that in the parameters.

    One beyond the truncation stands for none. One with no distance is like the others on average.
    """

    model: DetectionModel
    groups: np.ndarray
    slopes: np.ndarray

    def cv(self, weights: np.ndarray) -> float:
        """That which detection adds to a weighted sum of the groups."""
        model, total = self.model, float(weights @ self.groups)
        slope, count = self.slopes @ weights / (total or 1.0), len(model.parameters)
        variance = slope @ np.reshape(model.covariance, (count, count)) @ slope
        own = max(variance, 0.0) if total else model.cv**2
        return math.sqrt(own + model.choice_cv**2 + model.on_line_cv**2)


def save_detection(model: DetectionModel, path: str | Path) -> None:
    write_record(path, "detection", model)


def load_detection(path: str | Path) -> DetectionModel:
    return read_record(path, "detection", DetectionModel)
