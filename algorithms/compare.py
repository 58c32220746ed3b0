"""transecta:compare"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ..transectstats.progress import portion
from ..ui.translation import tr
from .base import Algorithm
from .forms import parameters
from .forms.form import Form
from .job import Job

if TYPE_CHECKING:
    from ..transectstats.estimation.comparison import Comparison
    from ..transectstats.io.maps import Maps
    from .reading.frame import Frame


class Compare(Algorithm):
    key = "compare"
    title = tr("Compare years, sites or treatments")
    section = "infer"
    keywords = ("change", "trend", "baci", "impact", "decline", "difference", "ratio", "trial")
    summary = tr(
        "Says whether the mean has changed between years, or differs between places or "
        "treatments: the difference and the ratio, with 95% limits and a p-value.\n\n"
        "Errors come from the differences between transects, strips or sites, never from their "
        "samples. Revisited transects are paired. Three or more dates give a trend too, and a "
        "field of control and impact gives a before-after-control-impact test."
    )

    def declare(self, form: Form) -> None:
        parameters.add_survey(form)
        form.field(
            "GROUP_FIELD",
            tr("Year, place or treatment"),
            tr("The field whose values are compared."),
        )
        form.text(
            "REFERENCE",
            tr("Group to compare with"),
            tr("As it is written in that field. Left empty, it is the first in natural order."),
        )
        parameters.add_effort(form)
        form.field(
            "IMPACT_FIELD",
            tr("Control or impact"),
            tr("A field with two values. Each change at the impact is set against the control's."),
            optional=True,
        )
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
            N=tr("Samples used"),
        )
        parameters.add_summary_output(form)

    def compute(self, job: Job) -> dict[str, Any]:
        from ..transectstats.estimation.comparison import compare_groups
        from ..transectstats.report.comparison import comparison_report
        from ..transectstats.report.comparison_table import GROUP_COLUMNS, group_rows
        from ..transectstats.report.comparison_words import comparison_sentences
        from .reading.groups import read_groups
        from .reading.outline import read_strata

        groups, frame = read_groups(job)
        area = read_strata(job, frame)
        reference, control = job.text("REFERENCE"), job.text("CONTROL")
        result = compare_groups(groups, reference, area, control, portion(job.progress, 0.0, 0.4))
        job.warn(result.warnings)
        sentences = comparison_sentences(result)
        for sentence in (*result.notes, *sentences):
            job.info(sentence)
        job.outputs.table("OUTPUT", GROUP_COLUMNS, group_rows(result))
        maps = _map_change(job, result, frame, area and area.whole)
        job.report(lambda: comparison_report(result, maps, job.warnings))
        return {**result.outputs(), "SUMMARY": "\n".join(sentences)}


def _map_change(job: Job, result: Comparison, frame: Frame, area: Any) -> Maps | None:
    if not (job.outputs.wanted("OUTPUT_CHANGE") or job.outputs.wanted("OUTPUT_CLEAR")):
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
