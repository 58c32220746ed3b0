"""transecta:analyse"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ..transectstats.choices import ANALYSIS_ESTIMATORS
from ..transectstats.progress import portion
from ..transectstats.units import UNITS
from ..ui.translation import tr
from .base import Algorithm
from .forms import parameters
from .forms.form import Form
from .job import Job

if TYPE_CHECKING:
    from ..transectstats.analysis import Analysis
    from .reading.records import Subject


class Analyse(Algorithm):
    key = "analyse"
    title = tr("Analyse a survey")
    section = "map"
    needs = ("numpy", "scipy", "shapely")
    keywords = ("total", "stock", "map", "cv", "index", "guided", "automatic", "report", "methods")
    summary = tr(
        "Gives a survey's total with its CV, the design-based check, the effective sample size, a "
        "map and its cross-validation, in one report that ends in a methods paragraph.\n\n"
        "State the design: the strata, and the sites or transects. There is no model to choose. "
        "Many zeros, dense logging and several years are each met by the method that suits them."
    )

    def declare(self, form: Form) -> None:
        parameters.add_values(form)
        form.choice(
            "UNIT",
            tr("Unit of the value"),
            tr("The ground that a value, or one unit of effort, refers to. A total needs it."),
            UNITS,
        )
        form.number(
            "SAMPLE_AREA",
            tr("Area of a plot (m²)"),
            tr("For the unit per_plot: 0.25 for a quadrat of 50 by 50 cm."),
            minimum=0,
        )
        parameters.add_effort(
            form,
            tr("For counts on unequal segments or hauls: the ground covered, in the unit's area."),
        )
        parameters.add_stock_area(form)
        form.field(
            "TIME_FIELD",
            tr("Year or survey"),
            tr("Where the layer holds several surveys, the field that tells them apart."),
            optional=True,
        )
        parameters.add_design(form)
        form.choice(
            "ESTIMATOR",
            tr("Estimator"),
            tr(
                "auto is the design-based estimate, corrected by a model. design is the textbook's "
                "ratio estimator. hurdle is the hurdle model's own total."
            ),
            ANALYSIS_ESTIMATORS,
            optional=True,
        )
        with form.advanced():
            parameters.add_area_names(form)
            parameters.add_cell_size(form)
        form.field(
            "COVARIATES",
            tr("Covariates"),
            tr("Fields, such as depth, that help to predict. Each needs a raster or a grid below."),
            optional=True,
            multiple=True,
        )
        parameters.add_covariate_sources(form, may_hold=False)
        form.raster_output("OUTPUT", tr("Map"), tr("The expected value in each cell."))
        form.raster_output("OUTPUT_SE", tr("Error of the map"), tr("Its standard error."), False)
        form.features_output(
            "OUTPUT_TOTALS",
            tr("Totals"),
            tr("Each stratum, or the default outline, with its figures for each survey."),
            "polygon",
        )
        form.features_output(
            "OUTPUT_INDEX",
            tr("Totals by survey"),
            tr("The same for the whole area, as a table."),
            "table",
            by_default=False,
        )
        parameters.add_unit_outputs(form)
        parameters.add_model_output(form)
        form.report_output()
        form.number_outputs(
            TOTAL=tr("Total in the last survey"),
            TOTAL_LOWER=tr("Lower 95% limit of the total"),
            TOTAL_UPPER=tr("Upper 95% limit of the total"),
            CV=tr("Its coefficient of variation, as a share"),
            MEAN=tr("Mean in the last survey"),
            MEAN_LOWER=tr("Lower 95% limit of the mean"),
            MEAN_UPPER=tr("Upper 95% limit of the mean"),
            PLAIN_MEAN=tr("Plain mean of its samples in the area"),
            DESIGN_TOTAL=tr("Design-based total"),
            DESIGN_CV=tr("Its coefficient of variation"),
            N=tr("Samples of the last survey"),
            ESS=tr("Effective sample size"),
            ESS_LOWER=tr("Lower 95% limit of the ESS"),
            ESS_UPPER=tr("Upper 95% limit of the ESS"),
            AREA_ESS=tr("Effective sample size for the stock"),
        )
        form.text_outputs(ROUTE=tr("What drew the map: kriging or hurdle"))
        parameters.add_summary_output(form)
        parameters.add_check_output(form)

    def compute(self, job: Job) -> dict[str, Any]:
        from ..transectstats.analysis import Brief, analyse
        from ..transectstats.grid import Grid
        from ..transectstats.report.analysis import analysis_report
        from ..transectstats.report.analysis_words import answer_of, findings_of
        from .reading.crs import wkt_of
        from .reading.records import read_subject

        subject = read_subject(job)
        strata, frame = subject.areas.strata, subject.frame
        outline = strata.whole
        job.subject = subject.unit.of(subject.records.name)
        brief = Brief(
            strata,
            outline,
            subject.is_drawn,
            subject.unit,
            Grid.over(outline.bounds, outline.area, job.optional_number("CELL_SIZE")),
            subject.covariates,
            job.outputs.path("OUTPUT"),
            job.outputs.path("OUTPUT_SE"),
            frame.wkt,
            wkt_of(frame.source_crs),
            estimator=job.choice("ESTIMATOR"),
        )
        result = analyse(subject.records, brief, portion(job.progress, 0.02, 0.95))
        job.warn(result.warnings)
        if not subject.unit.area:
            job.info(f"For a total, choose {job.label('UNIT')}.")
        sentences = [answer_of(result), *findings_of(result)]
        for sentence in sentences:
            job.info(sentence)
        _write(job, result, subject)
        job.report(lambda: analysis_report(result, strata.names, job.warnings))
        return {**result.outputs(), "SUMMARY": "\n".join(sentences)}


def _write(job: Job, result: Analysis, subject: Subject) -> None:
    from ..transectstats import save_model
    from ..transectstats.hurdle import HurdleModel, save_hurdle_model
    from ..transectstats.report.analysis import TOTAL_COLUMNS, total_cells
    from .writing.units import write_units

    if path := job.outputs.path("OUTPUT_MODEL"):
        if isinstance(result.model, HurdleModel):
            save_hurdle_model(result.model, path)
        else:
            save_model(result.model, path)
    unit = result.unit
    job.outputs.table("OUTPUT_INDEX", TOTAL_COLUMNS, (total_cells(x, unit) for x in result.totals))
    rows = ([total_cells(total, unit) for total in totals] for totals in result.polygons)
    subject.areas.write(job, "OUTPUT_TOTALS", TOTAL_COLUMNS, rows)
    write_units(job, result.surveys, subject.frame)
