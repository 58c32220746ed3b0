"""transecta:analyse"""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ..transectstats.choices import ANALYSIS_ESTIMATORS
from ..transectstats.progress import Progress, portion
from ..transectstats.units import UNITS
from ..ui.translation import tr
from .base import Algorithm
from .forms import parameters
from .forms.form import Form
from .job import Job

if TYPE_CHECKING:
    from ..transectstats.analysis import Analysis, Brief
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
        "Many zeros, dense logging and several years are each met by the method that suits them. "
        "Many species give one table and one report, with no maps. Fixed sites with no area give "
        "a mean, and no total."
    )

    def declare(self, form: Form) -> None:
        parameters.add_points(form)
        parameters.add_species_values(form)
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
        parameters.add_period_order(form)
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
        parameters.add_species_outputs(form)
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
        form.text_outputs(ROUTE=tr("What drew the map: kriging, hurdle or sites"))
        parameters.add_summary_output(form)
        parameters.add_check_output(form)

    def compute(self, job: Job) -> dict[str, Any]:
        from ..transectstats.analysis import analyse
        from ..transectstats.report.analysis import analysis_report
        from ..transectstats.report.analysis_words import answer_of, findings_of
        from .reading.records import read_brief, read_subject

        subject = read_subject(job)
        strata, brief = subject.areas.strata, read_brief(job, subject)
        if subject.species:
            return _many_species(job, subject, brief)
        job.subject = subject.unit.of(subject.records.name)
        result = analyse(subject.records, brief, portion(job.progress, 0.02, 0.95))
        job.warn(result.warnings)
        if not (subject.unit.area or subject.is_at_sites):
            job.info(f"For a total, choose {job.label('UNIT')}.")
        sentences = [answer_of(result), *findings_of(result)]
        for sentence in sentences:
            job.info(sentence)
        _write(job, result, subject)
        job.report(lambda: analysis_report(result, strata.names, job.warnings))
        return {**result.outputs(), "SPECIES_COUNT": 1, "SUMMARY": "\n".join(sentences)}


def _many_species(job: Job, subject: Subject, brief: Brief) -> dict[str, Any]:
    from ..transectstats.analysis.species import analyse_species
    from ..transectstats.estimation.comparison.site_table import sites_in
    from ..transectstats.notices import detection_notes, notice
    from ..transectstats.report.analysis_words import species_methods
    from ..transectstats.species import Species, each_species
    from .writing.species import write_many, write_sites

    def work(name: str, progress: Progress) -> Species:
        return analyse_species(subject.species[name], brief, progress)

    species = each_species(list(subject.species), work, portion(job.progress, 0.02, 0.85))
    unit = replace(subject.unit, area=None) if brief.is_at_sites else subject.unit
    if unit.area and not brief.is_drawn:
        job.warn([notice("no_area")])
    if job.outputs.wanted("OUTPUT_SITES"):
        sites = {each.name: sites_in(each.comparison) for each in species}
        write_sites(job, sites, subject.records.periods[0].labels, subject.frame)
    area = None if brief.is_at_sites else brief.outline.area
    methods = species_methods(
        unit, brief.estimator, area, brief.is_drawn, detection_notes(subject.records)
    )
    passed = not any(
        x.faults for own in species for each in (own.totals, *own.strata) for x in each
    )
    return {**write_many(job, species, unit, methods), "CHECK_PASSED": passed}


def _write(job: Job, result: Analysis, subject: Subject) -> None:
    from ..transectstats import save_model
    from ..transectstats.analysis.brief import survey_of
    from ..transectstats.analysis.species import as_species
    from ..transectstats.estimation.comparison.site_table import sites_in
    from ..transectstats.hurdle import HurdleModel, save_hurdle_model
    from ..transectstats.report.analysis import TOTAL_COLUMNS, total_cells
    from ..transectstats.report.sites import site_unit_rows
    from .writing.species import write_sites, write_species
    from .writing.units import write_unit_rows, write_units

    if result.model and (path := job.outputs.path("OUTPUT_MODEL")):
        if isinstance(result.model, HurdleModel):
            save_hurdle_model(result.model, path)
        else:
            save_model(result.model, path)
    unit = result.unit
    job.outputs.table("OUTPUT_INDEX", TOTAL_COLUMNS, (total_cells(x, unit) for x in result.totals))
    rows = ([total_cells(total, unit) for total in totals] for totals in result.polygons)
    subject.areas.write(job, "OUTPUT_TOTALS", TOTAL_COLUMNS, rows)
    survey, frame = survey_of(subject.records), subject.frame
    write_species(job, [as_species(result, survey)], unit)
    sites = result.sites or (
        sites_in(result.comparison) if job.outputs.wanted("OUTPUT_SITES") else ()
    )
    write_sites(job, {result.name: sites}, subject.records.periods[0].labels, frame)
    if result.sites:
        job.outputs.leave_unloaded("OUTPUT", "OUTPUT_SE", "OUTPUT_TOTALS")
        write_unit_rows(job, survey.sites.xy, site_unit_rows(survey, result.sites), frame)
    else:
        write_units(job, result.surveys, frame)
