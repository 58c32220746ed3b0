"""transecta:preparesamples"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ..transectstats import choices
from ..transectstats.errors import TransectaError
from ..ui.translation import tr
from .base import Algorithm
from .forms import parameters, record_parameters
from .forms.form import Form
from .job import Job

if TYPE_CHECKING:
    import numpy as np
    from qgis.core import QgsCoordinateReferenceSystem

    from .reading.tables import Table


class PrepareSamples(Algorithm):
    key = "preparesamples"
    title = tr("Prepare samples")
    section = "records"
    keywords = (
        "table",
        "csv",
        "excel",
        "workbook",
        "degrees",
        "nmea",
        "species",
        "zeros",
        "layers",
    )
    summary = tr(
        "Turns a table or a sheet of a workbook into points, one for each sample.\n\n"
        "It reads degrees and minutes, drops lost fixes and codes for missing values, adds up the "
        "rows of one place and time (depth layers, sizes), and picks one species from a long "
        "table, with a zero wherever that was not recorded."
    )

    def declare(self, form: Form) -> None:
        form.layer("INPUT", tr("Table"), tr("Any table, or a point layer."), ["table"])
        parameters.add_filter(form)
        spellings = tr(
            "Numbers, or degrees such as 48°12.3'N and 4812.3N. Left empty, the layer's points are "
            "used, or fields with the usual names."
        )
        form.field("X_FIELD", tr("Longitude or x"), spellings, optional=True)
        form.field("Y_FIELD", tr("Latitude or y"), spellings, optional=True)
        record_parameters.add_crs(form)
        form.choice(
            "COORDINATE_UNIT",
            tr("Unit of the coordinates"),
            tr("crs is the CRS's own. Choose km for UTM coordinates in kilometres."),
            choices.COORDINATE_UNITS,
        )
        form.field(
            "FIELD",
            tr("Measured value"),
            tr("What was measured or counted. Left empty, rows that are combined are counted."),
            optional=True,
        )
        form.text(
            "MISSING",
            tr("Missing-value codes"),
            tr("Numbers or words, with commas, that stand for no data in that field: -9, 999, ND."),
        )
        form.choice(
            "COMBINE",
            tr("Rows of one place and time"),
            tr(
                "none keeps each row. The rows of a chosen species are summed, unless this is mean."
            ),
            choices.COMBINATIONS,
        )
        record_parameters.add_species(form, "INPUT")
        with form.advanced():
            form.field(
                "SAMPLE_FIELDS",
                tr("Fields that tell samples apart"),
                tr(
                    "Besides their place: a date, a haul or a quadrat. Left empty, fields with "
                    "names such as date, time and year are used."
                ),
                optional=True,
                multiple=True,
            )
        form.features_output(
            "OUTPUT",
            tr("Samples"),
            tr("The points with the table's fields, their order in time as seq, and value."),
            "point",
        )
        form.report_output()
        form.number_outputs(
            N=tr("Samples"), ROWS=tr("Rows read"), MEAN=tr("Plain mean of the samples")
        )

    def compute(self, job: Job) -> dict[str, Any]:
        from ..transectstats.records import tables
        from ..transectstats.records.moments import time_fields
        from ..transectstats.report.records import samples_report, samples_sentence
        from .reading.tables import read_table, wanted_species
        from .writing.records import write_rows

        table = read_table(job, "INPUT", job.text("FILTER"))
        xy, crs = _positions(job, table)
        field, values = job.text("FIELD") and table.title(job.text("FIELD")), None
        if field:
            values, doubts = tables.read_values(table.column(field), field, job.text("MISSING"))
            job.warn(doubts)
        elif job.given("MISSING"):
            raise job.missing("FIELD")
        combine, wanted = job.choice("COMBINE"), wanted_species(job, table)
        is_combined = combine != "none" or wanted is not None
        keys = job.fields("SAMPLE_FIELDS") or list(time_fields(table.names).values())
        if is_combined:
            job.info(f"Rows are one sample if they share: {', '.join(['a place', *keys])}.")
        columns = [table.column(key) for key in keys]
        samples = tables.prepare_samples(xy, values, combine, columns, table.moments().keys, wanted)
        job.warn(samples.warnings)
        job.progress(0.5)

        dropped = [n for n in table.names if is_combined and not samples.is_shared(table.column(n))]
        notes = list(samples.notes)
        if varying := [name for name in dropped if name != field]:
            notes.append(
                f"These fields vary within a sample and are left out: {', '.join(varying)}."
            )
        added: dict[str, tuple[type, Any]] = {"seq": (int, samples.seq)}
        if samples.values is not None:
            is_free = field.casefold() not in ("", "seq", "value")
            added.update(dict.fromkeys([field] * is_free + ["value"], (float, samples.values)))
        for note in (*notes, samples_sentence(samples)):
            job.info(note)
        places = xy[samples.rows]
        write_rows(
            job, "OUTPUT", table, samples.rows.tolist(), added, (places, crs), [*dropped, field]
        )
        job.report(lambda: samples_report(samples, places, field, notes, job.warnings))
        mean = None if samples.values is None else samples.values.mean()
        return {"N": len(samples.rows), "ROWS": len(table.rows), "MEAN": mean}


def _positions(job: Job, table: Table) -> tuple[np.ndarray, QgsCoordinateReferenceSystem]:
    from .reading.frame import Frame
    from .reading.tables import read_positions

    xy, crs = read_positions(job, table, ("X_FIELD", "Y_FIELD"))
    if job.choice("COORDINATE_UNIT") == "km":
        if crs.isGeographic():
            raise TransectaError(f"Kilometres need a {job.label('CRS')} in metres, such as UTM.")
        xy = 1000 * xy
    Frame.around(job, xy, crs)  # which refuses coordinates that cannot be in this CRS
    return xy, crs
