"""transecta:compare"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ..transectstats.progress import Progress, portion, steps
from ..ui.translation import tr
from .base import Algorithm
from .forms import parameters
from .forms.form import Form
from .job import Job

if TYPE_CHECKING:
    from ..transectstats.estimation.comparison import Comparison, Groups
    from ..transectstats.io.maps import Maps
    from ..transectstats.sampling.strata import Strata
    from .reading.frame import Frame
    from .reading.species import SpeciesTable

_WITH_SITES = ("OUTPUT_SITES", "OUTPUT_REPORT")


class Compare(Algorithm):
    key = "compare"
    title = tr("Compare years, sites or treatments")
    section = "infer"
    keywords = (
        *("change", "trend", "baci", "impact", "decline", "difference", "ratio", "trial"),
        *("index", "trim", "monitoring", "species", "reserve"),
    )
    summary = tr(
        "Says whether the mean has changed between years, or differs between places or "
        "treatments: the difference and the ratio, with 95% limits and a p-value. It takes one "
        "species or many.\n\n"
        "Errors come from the differences between transects, strips or sites, never from their "
        "samples. Three or more dates give a trend with a verdict, and fixed sites give an index "
        "that fills in missed visits. A field of control and impact, or the date of an impact, "
        "gives a before-after test."
    )

    def declare(self, form: Form) -> None:
        form.layer(
            "INPUT",
            tr("Samples"),
            tr("Points in any CRS, or a table with no geometry that names its sites."),
            ["table"],
        )
        parameters.add_species_values(form)
        parameters.add_design(form)
        form.field(
            "GROUP_FIELD",
            tr("Year, place or treatment"),
            tr("The field whose values are compared."),
        )
        form.text(
            "REFERENCE",
            tr("Group to compare with"),
            tr("As it is written in that field. Left empty, it is the first."),
        )
        parameters.add_period_order(form)
        form.field(
            "BY_FIELD",
            tr("Trends by"),
            tr("A field such as the island or the habitat. Each value gets its own trend too."),
            optional=True,
        )
        parameters.add_effort(form)
        form.field(
            "IMPACT_FIELD",
            tr("Control or impact"),
            tr("A field with two values. Each change at the impact is set against the control's."),
            optional=True,
        )
        form.text(
            "IMPACT_DATE",
            tr("Date of the impact"),
            tr("A year, a date or a survey. Those from then on are set against those before it."),
        )
        parameters.add_year_correlation(form)
        form.text(
            "CONTROL",
            tr("Value that marks the control"),
            tr("Left empty, it is one such as control, reference or outside, or else the first."),
            advanced=True,
        )
        form.layer(
            "AREA",
            tr("Area"),
            tr("Only samples in it count, their coverage is evened out, and maps keep to it."),
            ["polygon"],
            optional=True,
        )
        parameters.add_strata(form)
        with form.advanced():
            parameters.add_cell_size(form)
        form.features_output(
            "OUTPUT",
            tr("Comparison"),
            tr("A row for each group: its mean, difference and ratio, with their limits."),
            "table",
        )
        parameters.add_species_outputs(form)
        form.raster_output(
            "OUTPUT_CHANGE",
            tr("Map of the change"),
            tr("The last group less the reference."),
            False,
        )
        form.raster_output(
            "OUTPUT_CLEAR",
            tr("Change beyond doubt"),
            tr("1 where a rise is beyond doubt, -1 where a fall is, and 0 elsewhere."),
            False,
        )
        form.report_output()
        form.number_outputs(
            DIFFERENCE=tr("Mean of the last group less that of the reference"),
            DIFFERENCE_LOWER=tr("Lower 95% limit of the difference"),
            DIFFERENCE_UPPER=tr("Upper 95% limit of the difference"),
            RATIO=tr("Mean of the last group over that of the reference"),
            RATIO_LOWER=tr("Lower 95% limit of the ratio"),
            RATIO_UPPER=tr("Upper 95% limit of the ratio"),
            P_VALUE=tr("p-value of no difference"),
            DETECTABLE_DIFFERENCE=tr("Difference that these surveys would show four times in five"),
            REVISITED=tr("Transects that were paired"),
            TREND=tr("Trend in a step of time: a share, or an amount for values of either sign"),
            TREND_LOWER=tr("Lower 95% limit of the trend"),
            TREND_UPPER=tr("Upper 95% limit of the trend"),
            TREND_P_VALUE=tr("p-value of no trend"),
            PERIOD_TREND=tr("That trend, for these years alone"),
            PERIOD_TREND_LOWER=tr("Its lower 95% limit, from sampling error only"),
            PERIOD_TREND_UPPER=tr("Its upper 95% limit, from sampling error only"),
            BEFORE=tr("Mean of the reference, or before the date; at the impact if there is one"),
            AFTER=tr("Mean of the last group, or after the date"),
            CONTROL_BEFORE=tr("The first of those means at the control"),
            CONTROL_AFTER=tr("The second of those means at the control"),
            LEVEL_RATIO=tr("Mean of all surveys at the impact over that at the control"),
            LEVEL_RATIO_LOWER=tr("Lower 95% limit of that ratio"),
            LEVEL_RATIO_UPPER=tr("Upper 95% limit of that ratio"),
            N=tr("Samples used"),
        )
        form.text_outputs(
            VERDICT=tr("Of the trend: increase, stable, decline or uncertain"),
            PERIOD_VERDICT=tr("The verdict for these years alone"),
        )
        parameters.add_summary_output(form)

    def compute(self, job: Job) -> dict[str, Any]:
        from ..transectstats.estimation.comparison.site_table import sites_in
        from ..transectstats.report.comparison import comparison_report
        from ..transectstats.report.comparison_table import GROUP_COLUMNS, group_rows
        from ..transectstats.report.comparison_words import comparison_sentences
        from ..transectstats.species import compared_species
        from .reading.groups import groups_for, read_grouped
        from .reading.species import has_many_species
        from .writing.species import write_sites, write_species

        table, area = read_grouped(job)
        if has_many_species(job):
            return _many_species(job, table, area)
        groups = groups_for(table, job.text("FIELD"))
        job.warn(groups.survey.warnings)
        result = _compared(job, groups, area, portion(job.progress, 0.0, 0.4))
        job.warn(result.warnings)
        sentences = comparison_sentences(result)
        for sentence in (*result.notes, *sentences):
            job.info(sentence)
        job.outputs.table("OUTPUT", GROUP_COLUMNS, group_rows(result))
        write_species(job, [compared_species(result)])
        sites = sites_in(result) if any(map(job.outputs.wanted, _WITH_SITES)) else []
        write_sites(job, {groups.survey.name: sites}, groups.group.labels, table.frame)
        maps = _map_change(job, result, table.frame, area and area.whole)
        job.report(lambda: comparison_report(result, maps, job.warnings, sites))
        return {**result.outputs(), "SPECIES_COUNT": 1, "SUMMARY": "\n".join(sentences)}


def _compared(job: Job, groups: Groups, area: Strata | None, progress: Progress) -> Comparison:
    from ..transectstats.estimation.comparison import compare_groups

    known = job.text("IMPACT_DATE"), job.optional_number("YEAR_CORRELATION")
    return compare_groups(
        groups, job.text("REFERENCE"), area, job.text("CONTROL"), progress, *known
    )


def _many_species(job: Job, table: SpeciesTable, area: Strata | None) -> dict[str, Any]:
    from ..transectstats.estimation.comparison.site_table import sites_in
    from ..transectstats.species import Species, compared_species, each_species
    from .reading.groups import groups_for
    from .writing.species import write_many, write_sites

    def work(name: str, progress: Progress) -> Species:
        return compared_species(_compared(job, groups_for(table, name), area, progress))

    species = each_species(list(table.values), work, portion(job.progress, 0.0, 0.5))
    if job.outputs.wanted("OUTPUT_SITES"):
        every = steps(species, portion(job.progress, 0.5, 0.7))
        sites = {each.name: sites_in(each.comparison) for each, _ in every}
        write_sites(job, sites, table.roles["group"].labels, table.frame)
    return write_many(job, species)


def _map_change(job: Job, result: Comparison, frame: Frame | None, area: Any) -> Maps | None:
    if not (job.outputs.wanted("OUTPUT_CHANGE") or job.outputs.wanted("OUTPUT_CLEAR")):
        return None
    if frame is None:
        job.warn([tr("The samples have no positions, so there is no map of the change.")])
        return None
    from ..transectstats.estimation.comparison.change_map import ChangeMap
    from ..transectstats.io.maps import RasterFile, write_maps
    from .reading.rasters import read_grid

    grid, mask = read_grid(job, frame, result.groups.survey.sites.xy, outline=area)
    change = ChangeMap(result, portion(job.progress, 0.4, 0.7))
    if not change.has_common_ground:
        job.warn([tr("The two groups share no ground, so there is no map of the change.")])
        return None
    files = {
        "change": RasterFile(job.outputs.path("OUTPUT_CHANGE"), ["Change"]),
        "clear": RasterFile(job.outputs.path("OUTPUT_CLEAR"), ["Change beyond doubt"]),
    }
    progress = portion(job.progress, 0.7, 0.95)
    return write_maps(change.surfaces, files, grid, frame.wkt, mask, progress)
