"""transecta:detection"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ..transectstats.choices import LENGTH_UNITS
from ..ui.translation import tr
from .base import Algorithm
from .forms import detection_parameters, parameters
from .forms.form import Form
from .job import Job

if TYPE_CHECKING:
    from ..transectstats.detection.abundance import Abundances
    from ..transectstats.detection.model import DetectionModel
    from ..transectstats.detection.sightings import Sightings
    from .reading.tables import Table


class FitDetection(Algorithm):
    key = "detection"
    title = tr("Fit a detection function")
    section = "records"
    keywords = ("distance sampling", "line transect", "point count", "half-normal", "hazard", "esw")
    summary = tr(
        "Finds how the chance of seeing a group falls with its distance from a line or a point, "
        "and so how much was missed. It chooses a truncation and a model, and says which.\n\n"
        "A table that also has each transect's effort, such as Distance's flat file, gives density "
        "and abundance by stratum. For a map, give the model file to 'Segments from a track'."
    )

    def declare(self, form: Form) -> None:
        form.layer("INPUT", tr("Sightings"), tr("A row for each group that was seen."), ["table"])
        parameters.add_filter(form)
        detection_parameters.add_distances(
            form, "INPUT", tr("From the line or the point. A row with none is an empty transect.")
        )
        form.field(
            "SIZE_FIELD", tr("Group size"), tr("Left empty, each row counts as one."), optional=True
        )
        detection_parameters.add_model_choices(form)
        detection_parameters.add_flat_file(form)
        form.features_output(
            "OUTPUT",
            tr("Abundance by stratum"),
            tr("Densities and totals, of individuals and of groups, and the parts of their CVs."),
            "table",
        )
        parameters.add_model_output(form)
        form.report_output()
        form.number_outputs(
            DETECTION_PROBABILITY=tr("Probability of detection within the truncation"),
            DETECTION_CV=tr("Its coefficient of variation under the chosen model"),
            EFFECTIVE_WIDTH=tr("Effective half-width or radius, in the unit of the distances"),
            TRUNCATION_USED=tr("Truncation, in that unit"),
            AIC=tr("AIC of the chosen model"),
            P_VALUE=tr("p-value of the test of its fit"),
            N=tr("Sightings within the truncation"),
            DENSITY=tr("Density, for one unit of area"),
            DENSITY_LOWER=tr("Lower 95% limit of the density"),
            DENSITY_UPPER=tr("Upper 95% limit of the density"),
            TOTAL=tr("Total over all the strata"),
            TOTAL_LOWER=tr("Lower 95% limit of the total"),
            TOTAL_UPPER=tr("Upper 95% limit of the total"),
            GROUP_TOTAL=tr("Number of groups"),
            CV=tr("Coefficient of variation of the density and the total"),
        )
        parameters.add_summary_output(form)

    def compute(self, job: Job) -> dict[str, Any]:
        from ..transectstats.detection.fit import DetectionOptions
        from ..transectstats.detection.model import save_detection
        from ..transectstats.report import detection as words
        from .reading.distances import fit_logged, read_sightings
        from .reading.models import number_list
        from .reading.tables import read_table

        table = read_table(job, "INPUT", job.text("FILTER"))
        _assume_usual_fields(job, table)
        rows, covariates = range(len(table.rows)), job.fields("COVARIATES")
        sightings = read_sightings(job, table, rows, "SIZE_FIELD", covariates)
        options = DetectionOptions(
            sampler=job.choice("SAMPLER"),
            key=job.choice("KEY"),
            adjustments=job.choice("ADJUSTMENTS"),
            truncation=job.optional_number("TRUNCATION"),
            left=job.optional_number("LEFT_TRUNCATION") or 0.0,
            breaks=tuple(number_list(job, "BREAKS")),
            unit=job.choice("DISTANCE_UNIT"),
        )
        fit = fit_logged(job, sightings, options)
        job.progress(0.7)
        model, result = fit.model, _abundances(job, table, sightings, fit.model)
        said = [words.detection_sentence(model), words.choice_sentence(fit)]
        if result:
            job.warn(result.warnings)
            said.insert(0, words.abundance_sentence(result, model))
            job.info(said[0])
        else:
            job.outputs.leave_unloaded("OUTPUT")
        strata = words.abundance_rows(result) if result else ()
        job.outputs.table("OUTPUT", words.ABUNDANCE_COLUMNS, strata)
        if path := job.outputs.path("OUTPUT_MODEL"):
            save_detection(model, path)
        job.report(lambda: words.detection_report(fit, result, job.warnings))
        return {
            "DETECTION_PROBABILITY": model.probability,
            "DETECTION_CV": model.cv,
            "EFFECTIVE_WIDTH": model.effective_width / LENGTH_UNITS[model.unit],
            "TRUNCATION_USED": model.truncation / LENGTH_UNITS[model.unit],
            "AIC": fit.candidates[0].aic,
            "P_VALUE": fit.goodness and fit.goodness.p_value,
            "N": model.detections,
            **_outputs_of(result),
            "SUMMARY": "\n".join(said),
        }


def _assume_usual_fields(job: Job, table: Table) -> None:
    """Distance's own names. A user who chose fields of the design has chosen them all."""
    from ..ui.guess import flat_file_fields

    is_chosen = any(map(job.given, ("TRANSECT_FIELD", "EFFORT_FIELD")))
    usual = flat_file_fields(table.names)
    for parameter, name in usual.items():
        is_of_distances = parameter in ("DISTANCE_FIELD", "BAND_END_FIELD")
        if not (
            (job.given("DISTANCE_FIELD") and is_of_distances) or (is_chosen and not is_of_distances)
        ):
            job.assume(parameter, name)
    if is_chosen and "SIZE_FIELD" in usual and not job.given("SIZE_FIELD"):
        job.warn(
            [f"The estimates are of groups. For individuals, choose {job.label('SIZE_FIELD')}."]
        )


def _abundances(
    job: Job, table: Table, sightings: Sightings, model: DetectionModel
) -> Abundances | None:
    from ..transectstats.detection.abundance import abundances_of, make_flat_file
    from .reading.distances import sides_of

    names = ("TRANSECT_FIELD", "EFFORT_FIELD", "STRATUM_FIELD", "AREA_FIELD")
    if not any(map(job.given, names)):
        return None
    for name in names[: 1 + (model.sampler == "line")]:
        if not job.given(name):
            raise job.missing(name)
    columns = [table.column(job.text(name)) if job.given(name) else None for name in names]
    flat = make_flat_file(columns[0] or [], *columns[1:])
    units = job.choice("EFFORT_UNIT"), job.choice("AREA_UNIT")
    return abundances_of(
        model, sightings, flat, *units, job.choice("DESIGN_VARIANCE"), sides_of(job)
    )


def _outputs_of(result: Abundances | None) -> dict[str, float | None]:
    whole, found = result.whole if result else None, dict[str, "float | None"]()
    for name, figure in (
        ("DENSITY", whole and whole.individuals),
        ("TOTAL", whole and whole.total),
    ):
        for ending, part in (("", "value"), ("_LOWER", "lower"), ("_UPPER", "upper")):
            found[name + ending] = getattr(figure, part) if figure else None
    groups, cv = (whole.group_total, whole.individuals.cv) if whole else (None, None)
    return {**found, "GROUP_TOTAL": groups.value if groups else None, "CV": cv}
