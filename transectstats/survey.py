"""A survey, checked once and then trusted."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from .correction import Correction
from .errors import TransectaError
from .grouping import Classes
from .notices import SIGHTINGS_REMEDY
from .sites import Sites

FEWEST_TO_EXPLORE = 4


@dataclass(frozen=True, eq=False)
class Survey:
    """Finite samples, sorted into sampling order. Build one with ``make_survey``.

    Attributes
    ----------
    sites : positions in metres, ranks, transects and times.
    values : (n,) measurements, or None when only the positions matter.
    name : what was measured.
    covariates : (n,) arrays by name.
    ordered : whether the user said what the order is, by an order or a transect column.
    transect_labels : the user's label for each code in ``sites.transect``.
    rows : (n,) index of each sample in the input, or None for 0 to n - 1.
    warnings : what was dropped or looks wrong.
    effort : (n,) ground that each sample covers, or None where all cover the same.
    levels : the classes of each factor. Each has a covariate of 0 and 1, such as ``diver = Ana``.
    site, period : each sample's site, and its year or group, where the user gave them. Periods
        follow each other, and each is in its own sampling order.
    correction : the error of detection, where the values were corrected for what was missed.
    """

    sites: Sites
    values: np.ndarray | None = None
    name: str = "value"
    covariates: Mapping[str, np.ndarray] = field(default_factory=dict)
    ordered: bool = False
    transect_labels: tuple[str, ...] = ()
    rows: np.ndarray | None = None
    warnings: tuple[str, ...] = ()
    effort: np.ndarray | None = None
    levels: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    site: Classes | None = None
    period: Classes | None = None
    correction: Correction | None = None

    def __len__(self) -> int:
        return len(self.sites)

    def measured(self) -> np.ndarray:
        """The values, for work that cannot do without them."""
        if self.values is None:
            raise TransectaError("This needs measured values. Choose the field that holds them.")
        return self.values

    def require_variation(self, fewest: int) -> None:
        """Refuse a survey from which no covariance could be estimated."""
        values = self.measured()
        if len(self) < fewest:
            raise TransectaError(
                f"There are only {len(self)} usable samples, and this needs at least {fewest}. "
                "Add samples, or type a model from an earlier survey in 'Define a model'."
            )
        if np.ptp(values) <= 1e-13 * np.abs(values).max() or np.ptp(values) < 1e-100:
            raise TransectaError(
                f"{self.name!r} is constant ({values[0]:g}), so it has no correlation to estimate. "
                "Choose a field that varies." + f" {SIGHTINGS_REMEDY}" * bool(values[0] == 1)
            )
        if not np.ptp(self.sites.xy, axis=0).any():
            raise TransectaError(
                "All the samples are at one place, so nothing can be said about distance. "
                "Check the layer's coordinates."
            )

    @property
    def can_show_covariance(self) -> bool:
        """Whether there is enough here to draw a variogram."""
        try:
            self.require_variation(FEWEST_TO_EXPLORE)
        except TransectaError:
            return False
        return True

    def take(self, index: np.ndarray) -> Survey:
        """A subset, which keeps the gaps in the sampling order."""
        return replace(
            self,
            sites=self.sites.take(index),
            values=None if self.values is None else self.values[index],
            covariates={name: column[index] for name, column in self.covariates.items()},
            rows=(np.arange(len(self)) if self.rows is None else self.rows)[index],
            effort=None if self.effort is None else self.effort[index],
            site=self.site and self.site.take(index),
            period=self.period and self.period.take(index),
            correction=self.correction and self.correction.take(index),
        )


def detection_cv(survey: Survey) -> float:
    """That of the survey's total; zero unless its values were corrected."""
    if survey.correction is None:
        return 0.0
    amounts = survey.measured() * (1.0 if survey.effort is None else survey.effort)
    return survey.correction.error(np.arange(len(survey)), amounts)[0]


def by_period(survey: Survey) -> dict[str, Survey]:
    """Each period's own samples, by its label, in order."""
    if survey.period is None:
        return {"all": survey}
    return dict(zip(survey.period.labels, map(survey.take, survey.period.members())))


def level_term(name: str, label: str) -> str:
    return f"{name} = {label}"


def indicators(name: str, levels: Sequence[str], codes: np.ndarray) -> dict[str, np.ndarray]:
    """A column of 0 and 1 for each class, by its term; NaN where the code is."""
    return {
        level_term(name, label): np.where(np.isnan(codes), np.nan, codes == code)
        for code, label in enumerate(levels)
    }
