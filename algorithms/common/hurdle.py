"""What the algorithms that fit hurdle models declare, read and write alike."""

from __future__ import annotations

from dataclasses import astuple, replace
from typing import TYPE_CHECKING, Any

from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry, QgsPointXY

from ...transectstats import choices
from ...transectstats.errors import TransectaError
from ...ui.translation import tr
from . import parameters
from .form import Form
from .job import Job

if TYPE_CHECKING:
    from ...transectstats.hurdle import HurdleData, HurdleModel, HurdleSpec
    from .frame import Frame

KEYWORDS = ("hurdle", "delta", "zeros", "zero-inflated", "occurrence", "abundance", "inla", "spde")


def add_samples(form: Form) -> None:
    parameters.add_points(form)
    form.field(
        "FIELD",
        tr("Catch, count or density"),
        tr("Zeros and positive values. A field of 0 and 1 gives a model of occurrence alone."),
    )
    form.field(
        "TIME_FIELD",
        tr("Survey period"),
        tr(
            "One value for each survey: a year, a month such as 2001/3, a date or a label. "
            "Surveys may be unevenly spaced."
        ),
        optional=True,
    )
    form.field(
        "EFFORT_FIELD",
        tr("Effort"),
        tr(
            "The area or time that each sample covers. Results are then for one unit of effort. "
            "Leave it empty if the values are densities already."
        ),
        optional=True,
    )
    form.field(
        "LINEAR",
        tr("Linear covariates"),
        tr("Numeric fields with a straight-line effect on each part."),
        optional=True,
        multiple=True,
    )
    form.field(
        "SMOOTH",
        tr("Smooth covariates"),
        tr("Numeric fields, such as depth, whose effect may bend or peak."),
        optional=True,
        multiple=True,
    )


def add_settings(form: Form, shared_smooth_help: str) -> None:
    form.field(
        "SHARED_SMOOTH",
        tr("Shared smooth effects"),
        shared_smooth_help,
        optional=True,
        multiple=True,
        advanced=True,
    )
    form.number(
        "MESH_NODES",
        tr("Mesh nodes"),
        tr(
            "More nodes show smaller patches, and take longer. A warning says if there are too few."
        ),
        choices.DEFAULT_NODES,
        choices.FEWEST_NODES,
        choices.MOST_NODES,
        integer=True,
    )
    form.choice(
        "FAMILY",
        tr("Distribution of positive values"),
        tr("The lognormal allows for rarer and larger catches than the gamma."),
        choices.FAMILIES,
        advanced=True,
    )
    form.choice(
        "INTEGRATION",
        tr("Hyperparameters"),
        tr(
            "ccd averages over the plausible ranges and variances. mode takes the likeliest alone: "
            "it is up to twice as fast, and its intervals are a little too narrow."
        ),
        choices.INTEGRATIONS,
        advanced=True,
    )
    _add_priors(form)


def _add_priors(form: Form) -> None:
    form.number(
        "PRIOR_RANGE",
        tr("Prior: shortest likely range (m)"),
        tr("The range has a 5% chance of being shorter. Left empty, 4% of the survey's diameter."),
        minimum=0,
        advanced=True,
    )
    sizes = {
        "PRIOR_FIELD_SD": (
            tr("Prior: largest likely sd of the field"),
            tr("The field's standard deviation, in log odds or logs, has a 5% chance of more."),
            choices.DEFAULT_FIELD_SD,
        ),
        "PRIOR_EFFECT_SD": (
            tr("Prior: largest likely sd of smooth and period effects"),
            tr("Their standard deviation has a 5% chance of more. Lower it for smoother curves."),
            choices.DEFAULT_EFFECT_SD,
        ),
        "PRIOR_COEFFICIENT_SD": (
            tr("Prior: sd of coefficients"),
            tr("For intercepts, and for the effect of one standard deviation of a covariate."),
            choices.DEFAULT_COEFFICIENT_SD,
        ),
    }
    for name, (label, help, default) in sizes.items():
        form.number(name, label, help, default, 0.01, 100, advanced=True)


def add_model_outputs(form: Form) -> None:
    parameters.add_model_output(form)
    form.features_output(
        "OUTPUT_PARAMETERS",
        tr("Estimates"),
        tr("The posterior mean, standard deviation and 95% credible interval of each term."),
        "table",
    )
    form.features_output(
        "OUTPUT_MESH",
        tr("Mesh"),
        tr("The triangles on which the spatial effect is worked out."),
        "polygon",
        by_default=False,
    )
    form.report_output()
    form.number_outputs(
        WAIC=tr("WAIC"),
        LCPO_OCCURRENCE=tr("LCPO of occurrence"),
        LCPO_ABUNDANCE=tr("LCPO of abundance"),
        RANGE_OCCURRENCE=tr("Range of occurrence (m)"),
        RANGE_ABUNDANCE=tr("Range of abundance (m)"),
        N=tr("Samples used"),
    )
    form.flag_outputs(CONVERGED=tr("Converged"))


def read_spec(job: Job) -> HurdleSpec:
    """All but the structure and the sharing of the field."""
    from ...transectstats.hurdle import HurdlePriors, HurdleSpec

    return HurdleSpec(
        linear=tuple(job.fields("LINEAR")),
        smooth=tuple(job.fields("SMOOTH")),
        shared_smooth=tuple(job.fields("SHARED_SMOOTH")),
        family=job.choice("FAMILY"),
        nodes=job.integer("MESH_NODES"),
        integration=job.choice("INTEGRATION"),
        priors=HurdlePriors(
            job.optional_number("PRIOR_RANGE"),
            job.number("PRIOR_FIELD_SD"),
            job.number("PRIOR_EFFECT_SD"),
            job.number("PRIOR_COEFFICIENT_SD"),
        ),
    )


def read_samples(job: Job, spec: HurdleSpec) -> tuple[HurdleData, Frame]:
    from ...transectstats.hurdle import make_hurdle_data
    from .frame import Frame
    from .layers import read_points

    roles = [job.text(name) for name in ("FIELD", "TIME_FIELD", "EFFORT_FIELD")]
    if not roles[0]:
        raise job.missing("FIELD")
    table = read_points(job, "INPUT", [*filter(None, roles), *spec.covariates])
    frame = Frame.around(job, table.xy, table.crs)
    data = make_hurdle_data(
        frame.to_metres(table.xy, table.crs),
        *map(table.columns.get, roles),
        covariates={name: table.columns[name] for name in spec.covariates},
        name=roles[0],
    )
    job.warn(data.warnings)
    input_crs = replace(frame, crs=frame.source_crs).wkt
    return replace(data, crs=frame.wkt, input_crs=input_crs), frame


def frame_of(job: Job, data: HurdleData) -> Frame:
    """The frame that a model's samples were read in."""
    from .frame import Frame

    source, working = map(QgsCoordinateReferenceSystem.fromWkt, (data.input_crs, data.crs))
    if data.crs and not working.isValid():
        raise TransectaError(
            "The model's entry 'data.crs' is not a known CRS. Fit the model again."
        )
    return Frame(source, working, job.context.transformContext())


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
