"""Kriged rasters."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from ..errors import TransectaError
from ..grid import Grid
from ..io.maps import Maps, RasterFile, write_maps
from ..progress import Progress, silent
from ..survey import Survey
from .areas import CovariatesAt


class Predicted(Protocol):
    @property
    def mean(self) -> np.ndarray: ...

    @property
    def standard_error(self) -> np.ndarray: ...

    def exceedance(self, threshold: float) -> np.ndarray: ...


class Predictor(Protocol):
    """A ``Kriging`` or a ``SurveyMap``."""

    survey: Survey

    def predict(
        self, xy: np.ndarray, covariates: Mapping[str, np.ndarray] | None, progress: Progress
    ) -> Predicted: ...


def krige_maps(
    kriging: Predictor,
    grid: Grid,
    prediction: Path | None = None,
    standard_error: Path | None = None,
    exceedance: Path | None = None,
    threshold: float | None = None,
    crs_wkt: str = "",
    mask: Any = None,
    covariates_at: CovariatesAt | None = None,
    progress: Progress = silent,
) -> Maps:
    """Write GeoTIFFs, on the original scale, to those of the three paths that are given.

    ``exceedance`` is the probability that a new observation exceeds ``threshold``.
    """
    kriging.survey.measured()
    name = kriging.survey.name
    files = {
        "prediction": RasterFile(prediction, [name]),
        "standard_error": RasterFile(standard_error, [f"standard error of {name}"]),
    }
    if threshold is not None:
        files["exceedance"] = RasterFile(exceedance, [f"probability that {name} > {threshold:g}"])
    elif exceedance:
        raise TransectaError("The probability raster needs a threshold. Give one, or skip it.")

    def surfaces(xy: np.ndarray, step: Progress) -> dict[str, np.ndarray]:
        found = kriging.predict(xy, covariates_at(xy) if covariates_at else None, step)
        values = {"prediction": found.mean, "standard_error": found.standard_error}
        return (
            values if threshold is None else {**values, "exceedance": found.exceedance(threshold)}
        )

    return write_maps(surfaces, files, grid, crs_wkt, mask, progress)
