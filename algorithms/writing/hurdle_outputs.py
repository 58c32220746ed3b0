"""Writes a fitted hurdle model, its estimates and its mesh."""

from __future__ import annotations

from dataclasses import astuple
from typing import TYPE_CHECKING, Any

from qgis.core import QgsGeometry, QgsPointXY

from ..job import Job

if TYPE_CHECKING:
    from ...transectstats.hurdle import HurdleFit
    from ..reading.frame import Frame


def write_model(job: Job, fit: HurdleFit, frame: Frame) -> tuple[dict[str, Any], str]:
    """Write the outputs of ``add_model_outputs``, but for the report.

    Returns its numbers, and what the survey is worth in words.
    """
    from ...transectstats import fit as fit_covariance
    from ...transectstats.ess import sites_ess
    from ...transectstats.hurdle import save_hurdle_model
    from ...transectstats.hurdle.planning import latest_survey
    from ...transectstats.report.hurdle_words import choices_made, worth

    model, ess, sentence = fit.model, None, ""
    if latest := latest_survey(model.data):
        period, survey = latest
        covariance = fit_covariance(survey, progress=job.check).covariance
        ess = sites_ess(covariance, survey.sites, progress=job.check)
        sentence = worth(model.data, period, len(survey), ess)
    job.warn(model.warnings)
    job.info(f"{choices_made(model)} {sentence}")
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
    _write_residuals(job, fit, frame)
    ranges = [model.hyperparameter(part, "range") for part in ("occurrence", "abundance")]
    numbers = {
        "WAIC": model.waic,
        "LCPO_OCCURRENCE": model.lcpo_occurrence,
        "LCPO_ABUNDANCE": model.lcpo_abundance,
        "RANGE_OCCURRENCE": ranges[0] and ranges[0].mean,
        "RANGE_ABUNDANCE": ranges[1] and ranges[1].mean,
        "N": len(model.data),
        "CONVERGED": model.converged,
        "ESS": ess,
        "HELD_OUT_SCORE": fit.held_out and fit.held_out.score,
        "HELD_OUT_COVERAGE": fit.held_out and fit.held_out.coverage,
        "FITTED_FAMILY": model.spec.family,
    }
    return numbers, sentence


def _write_residuals(job: Job, fit: HurdleFit, frame: Frame) -> None:
    if not (fit.left_out and job.outputs.wanted("OUTPUT_RESIDUALS")):
        return
    data, left_out = fit.model.fitted, fit.left_out
    held_out = fit.held_out.residuals.tolist() if fit.held_out else [None] * len(data)
    periods = [data.periods.labels[period] for period in data.period]
    cells = zip(
        periods, data.values, left_out.chance.tolist(), left_out.residuals.tolist(), held_out
    )
    places = frame.from_metres(data.xy, frame.source_crs).tolist()
    points = ((QgsGeometry.fromPointXY(QgsPointXY(*xy)), row) for xy, row in zip(places, cells))
    columns = {"period": str, **dict.fromkeys(("value", "chance", "z", "z_held_out"), float)}
    job.outputs.features("OUTPUT_RESIDUALS", columns, points, "Point", frame.source_crs)
