"""Writes a fitted hurdle model, its estimates and its mesh."""

from __future__ import annotations

from dataclasses import astuple
from typing import TYPE_CHECKING, Any

from qgis.core import QgsGeometry, QgsPointXY

from ..job import Job

if TYPE_CHECKING:
    from ...transectstats.hurdle import HurdleModel
    from ..reading.frame import Frame


def write_model(job: Job, model: HurdleModel, frame: Frame) -> dict[str, Any]:
    """Write the outputs of ``add_model_outputs``, but for the report, and return its numbers."""
    from ...transectstats.hurdle import save_hurdle_model

    job.warn(model.warnings)
    if path := job.outputs.path("OUTPUT_MODEL"):
        save_hurdle_model(model, path)
    columns = {"part": str, "term": str, **dict.fromkeys(("mean", "sd", "lower", "upper"), float)}
    job.outputs.table("OUTPUT_PARAMETERS", columns, map(astuple, model.parameters))
    corners = frame.from_metres(model.mesh.corners.reshape(-1, 2), frame.source_crs)
    triangles = (
        (QgsGeometry.fromPolygonXY([[QgsPointXY(x, y) for x, y in ring]]), [number])
        for number, ring in enumerate(corners.reshape(-1, 3, 2).tolist(), start=1)
    )
    job.outputs.features("OUTPUT_MESH", {"triangle": int}, triangles, "Polygon", frame.source_crs)
    ranges = [model.hyperparameter(part, "range") for part in ("occurrence", "abundance")]
    return {
        "WAIC": model.waic,
        "LCPO_OCCURRENCE": model.lcpo_occurrence,
        "LCPO_ABUNDANCE": model.lcpo_abundance,
        "RANGE_OCCURRENCE": ranges[0] and ranges[0].mean,
        "RANGE_ABUNDANCE": ranges[1] and ranges[1].mean,
        "N": len(model.data),
        "CONVERGED": model.converged,
    }
