"""transecta:tapesamples"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ..transectstats import choices
from ..transectstats.progress import portion
from ..ui.translation import tr
from .base import Algorithm
from .forms import parameters, record_parameters
from .forms.form import Form
from .job import Job

if TYPE_CHECKING:
    from ..transectstats.records.tapes import Quadrats
    from .reading.frame import Frame


class TapeSamples(Algorithm):
    key = "tapesamples"
    title = tr("Quadrats on tapes")
    section = "records"
    keywords = ("tape", "quadrat", "diver", "belt", "distance", "bearing", "linear referencing")
    summary = tr(
        "Makes a point for each quadrat from its distance along a tape. A tape is given by its "
        "start and end, by its start and a bearing, or by a line.\n\n"
        "Tapes whose length disagrees with their GPS ends are reported, as are rows that cannot "
        "be placed."
    )

    def declare(self, form: Form) -> None:
        form.layer("INPUT", tr("Table"), tr("One row for each quadrat."), ["table"])
        parameters.add_filter(form)
        form.field("TRANSECT_FIELD", tr("Transect"), tr("The field that names each tape."))
        form.field(
            "DISTANCE_FIELD", tr("Distance along the tape"), tr("From its start to the quadrat.")
        )
        form.field(
            "OFFSET_FIELD",
            tr("Offset to the side"),
            tr("To the right, looking from the start. Left is negative, and empty is on the tape."),
            optional=True,
        )
        record_parameters.add_tape_ends(form)
        with form.advanced():
            form.choice(
                "DISTANCE_UNIT",
                tr("Unit of the tape"),
                tr("Of distances and offsets."),
                list(choices.METRES_A_UNIT),
            )
            form.flag(
                "STRETCH",
                tr("Stretch tapes between their ends"),
                tr(
                    "Puts each tape's farthest quadrat on its end, as for a tape that followed "
                    "rough ground. Otherwise the ends give only the start and the direction."
                ),
            )
        form.features_output(
            "OUTPUT",
            tr("Quadrats"),
            tr("The points with the table's fields, and transect, seq and along (metres)."),
            "point",
        )
        form.features_output(
            "OUTPUT_LINES",
            tr("Tapes"),
            tr("Each tape, with the length read from it and that between its ends."),
            "line",
        )
        form.features_output(
            "OUTPUT_UNPLACED",
            tr("Rows not placed"),
            tr("The rows that have no place, each with the reason."),
            "table",
            by_default=False,
        )
        form.report_output()
        form.number_outputs(
            N=tr("Quadrats placed"),
            UNPLACED=tr("Rows not placed"),
            TRANSECT_COUNT=tr("Tapes"),
            DISAGREEING=tr("Tapes that disagree with their ends"),
        )

    def compute(self, job: Job) -> dict[str, Any]:
        import numpy as np

        from ..transectstats.records.tapes import order_taken, place_quadrats
        from ..transectstats.report.records import tapes_report, tapes_sentence
        from .reading.tables import read_table
        from .reading.tapes import read_lengths, read_tapes
        from .writing.records import label_column, write_rows

        table = read_table(job, "INPUT", job.text("FILTER"))
        tapes, index, frame = read_tapes(job, table)
        distance = read_lengths(job, table, "DISTANCE_FIELD")
        offset = read_lengths(job, table, "OFFSET_FIELD") if job.given("OFFSET_FIELD") else None
        quadrats = place_quadrats(
            tapes, index, distance, offset, job.flag("STRETCH"), portion(job.progress, 0.2, 0.5)
        )
        job.warn(quadrats.warnings)
        job.info(tapes_sentence(quadrats))

        rows = order_taken(quadrats, index, distance, table.moments().keys)
        added = {
            "transect": label_column([tape.name for tape in tapes], index[rows]),
            "seq": (int, range(1, len(rows) + 1)),
            "along": (float, distance[rows].tolist()),
        }
        places = frame.from_metres(quadrats.xy[rows], frame.source_crs), frame.source_crs
        named = table.title(job.text("TRANSECT_FIELD"))
        repeated = [named] * (named.casefold() == "transect")
        write_rows(job, "OUTPUT", table, rows.tolist(), added, places, repeated)
        _write_tapes(job, quadrats, frame)
        lost = np.flatnonzero(~quadrats.is_placed).tolist()
        reasons = {"reason": (str, quadrats.faults[lost].tolist())}
        write_rows(job, "OUTPUT_UNPLACED", table, lost, reasons, None)
        job.report(lambda: tapes_report(quadrats, job.warnings))
        return {
            "N": len(rows),
            "UNPLACED": len(lost),
            "TRANSECT_COUNT": len(quadrats.checks),
            "DISAGREEING": sum(check.disagrees for check in quadrats.checks),
        }


def _write_tapes(job: Job, quadrats: Quadrats, frame: Frame) -> None:
    from .writing.records import label_column, write_lines

    checks = quadrats.checks
    columns = {
        "transect": label_column([check.tape.name for check in checks], range(len(checks))),
        "quadrats": (int, [check.quadrats for check in checks]),
        "tape_m": (float, [check.read for check in checks]),
        "gps_m": (float, [check.mapped for check in checks]),
        "disagrees": (int, [int(check.disagrees) for check in checks]),
    }
    write_lines(job, "OUTPUT_LINES", frame, [check.path for check in checks], columns)
