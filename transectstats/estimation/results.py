"""What ``area_totals`` gives."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ..sampling.design import Sampling
from .figures import Figure


@dataclass(frozen=True)
class AreaTotal:
    """One stratum's estimate, on the scale of the values.

    Attributes
    ----------
    area, plots : in square metres, and in the areas that one value refers to.
    samples, units : how many samples, and how many lines, sites or hauls, lie inside it.
    unseen : the share of it that is beyond the ends of the lines, or far from every sample.
    estimator : which gave ``mean``. Under ``design``, an area with under two units gets ``auto``.
    plain_mean, design : the samples' average and the design-based mean, where there are any.
    by_area : the mean with each sample weighted by the ground nearest to it.
    is_uneven : whether coverage is too uneven for ``design``.
    ess : how many independent samples would estimate this mean as well.
    faults : how the estimate fails its check against the samples, if it does.
    sampled : ``mean`` without the error of detection, where it has one.
    """

    area: float
    plots: float
    samples: int
    units: int
    unseen: float
    estimator: str
    mean: Figure
    plain_mean: float | None
    design: Figure | None
    design_variance: str
    by_area: Figure | None
    is_uneven: bool
    ess: float | None
    faults: tuple[str, ...]
    name: str = ""
    sampled: Figure | None = None

    @property
    def total(self) -> Figure:
        return self.mean.times(self.plots)

    @property
    def design_total(self) -> Figure | None:
        return self.design and self.design.times(self.plots)


@dataclass(frozen=True)
class AreaTotals:
    """``overall`` is for the areas together. ``has_unit`` is false with no ``sample_area``.

    ``model_warnings`` are those of ``warnings`` that concern the model of block kriging.
    ``weights`` give the overall mean from the survey's values, except under block kriging.
    """

    areas: tuple[AreaTotal, ...]
    overall: AreaTotal
    has_unit: bool
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    model_warnings: tuple[str, ...] = ()
    sampling: Sampling | None = field(default=None, compare=False, repr=False)
    weights: np.ndarray | None = field(default=None, compare=False, repr=False)
    pooled_process_ess: float | None = field(default=None, repr=False)

    @property
    def passed(self) -> bool:
        return not any(each.faults for each in (*self.areas, self.overall))

    def outputs(self) -> dict[str, float | None]:
        """The numbers of the ``areamean`` algorithm, by their output names."""
        whole = self.overall
        total, design = whole.total, whole.design_total
        return {
            "MEAN": whole.mean.value,
            "MEAN_SE": whole.mean.standard_error,
            "MEAN_LOWER": whole.mean.lower,
            "MEAN_UPPER": whole.mean.upper,
            "TOTAL": total.value,
            "TOTAL_SE": total.standard_error,
            "TOTAL_LOWER": total.lower,
            "TOTAL_UPPER": total.upper,
            "CV": total.cv,
            "PLAIN_MEAN": whole.plain_mean,
            "DESIGN_TOTAL": design.value if design else None,
            "DESIGN_CV": design.cv if design else None,
            "AREA_ESS": whole.ess,
            "UNIT_COUNT": whole.units,
            "CHECK_PASSED": self.passed,
        }
