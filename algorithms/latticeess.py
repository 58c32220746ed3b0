"""transecta:latticeess"""

from __future__ import annotations

from typing import Any

from ..transectstats import choices
from ..transectstats.progress import portion
from ..ui.translation import tr
from .base import Algorithm
from .forms.form import Form
from .job import Job


class LatticeEss(Algorithm):
    key = "latticeess"
    title = tr("Effective sample size of polygons")
    section = "infer"
    keywords = ("ESS", "lattice", "CAR", "SAR", "areal", "neighbours", "autoregression")
    needs = ("numpy", "scipy", "shapely")
    summary = tr(
        "Says how many independent samples a layer of polygons is worth, when each resembles its "
        "neighbours: plots, grid cells or districts, say.\n\n"
        "Choose a field, and the dependence rho is estimated from it, with an interval. Or type "
        "rho. A polygon with no neighbour counts as one independent sample."
    )

    def declare(self, form: Form) -> None:
        form.layer(
            "INPUT", tr("Polygons"), tr("One polygon for each sample, in any CRS."), ["polygon"]
        )
        form.field(
            "FIELD",
            tr("Measured value"),
            tr("The field from which rho is estimated. Polygons with no value are left out."),
            optional=True,
        )
        form.number(
            "RHO",
            tr("Dependence on neighbours (rho)"),
            tr("Between -1 and 1, where 0 is independence. Left empty, it is estimated."),
            minimum=-1,
            maximum=1,
        )
        form.choice(
            "LATTICE_MODEL",
            tr("Model"),
            tr("Conditional (car) or simultaneous (sar) autoregression."),
            choices.LATTICE_MODELS,
        )
        form.choice(
            "CONTIGUITY",
            tr("Neighbours"),
            tr("Polygons that touch, even at a corner (queen), or that share an edge (rook)."),
            choices.CONTIGUITIES,
        )
        form.number(
            "SNAP_SHARE",
            tr("Snapping share"),
            tr(
                "Gaps up to this share of a typical polygon's width count as touching. Raise it, "
                "to 0.01 say, for outlines that were drawn without snapping."
            ),
            default=0.0001,
            minimum=0,
            maximum=0.1,
            advanced=True,
        )
        form.report_output()
        form.number_outputs(
            ESS=tr("Effective sample size"),
            ESS_LOWER=tr("Lower 95% limit of ESS"),
            ESS_UPPER=tr("Upper 95% limit of ESS"),
            RHO=tr("Rho"),
            RHO_LOWER=tr("Lower 95% limit of rho"),
            RHO_UPPER=tr("Upper 95% limit of rho"),
            LOGLIK=tr("Log-likelihood"),
            N=tr("Polygons used"),
            LINKS=tr("Pairs of neighbours"),
            ISLANDS=tr("Polygons with no neighbour"),
        )

    def compute(self, job: Job) -> dict[str, Any]:
        from ..transectstats.ess.contiguity import polygon_neighbours
        from ..transectstats.ess.lattice import lattice_ess, require_polygon_count
        from ..transectstats.report.lattice import lattice_report
        from .reading.frame import Frame
        from .reading.layers import field_index, plain_value
        from .reading.shapes import read_shapes

        source, field, rho = job.source("INPUT"), job.text("FIELD"), job.optional_number("RHO")
        model, contiguity = job.choice("LATTICE_MODEL"), job.choice("CONTIGUITY")
        require_polygon_count(source.featureCount())
        index = field_index(source, field) if field else None
        if field and rho is not None:
            job.warn([tr("Rho was given, so it was not estimated from the field.")])
        # Touching needs no metres, and a change of CRS would pull shared edges apart.
        crs = source.sourceCrs()
        shapes = read_shapes(job, "INPUT", frame=Frame(crs, crs, job.context.transformContext()))
        values = [plain_value(feature[index]) for feature in shapes.features] if field else None
        neighbours = polygon_neighbours(
            shapes.geometries,
            contiguity,
            job.number("SNAP_SHARE"),
            crs.isGeographic(),
            portion(job.progress, 0.0, 0.2),
        )
        result = lattice_ess(neighbours, values, rho, model, field, portion(job.progress, 0.2, 1.0))
        job.warn(result.warnings)

        def report() -> str:
            centres = [
                shapes.features[row].geometry().boundingBox().center() for row in result.rows
            ]
            places = [(centre.x(), centre.y()) for centre in centres]
            return lattice_report(result, places, contiguity, field, job.warnings)

        job.report(report)
        return {
            "ESS": result.ess,
            "RHO": result.rho,
            **dict(zip(("ESS_LOWER", "ESS_UPPER"), result.ess_interval or (None, None))),
            **dict(zip(("RHO_LOWER", "RHO_UPPER"), result.rho_interval or (None, None))),
            "LOGLIK": result.log_likelihood,
            "N": result.n,
            "LINKS": result.links,
            "ISLANDS": result.islands.sum(),
        }
