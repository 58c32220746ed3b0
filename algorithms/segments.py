"""transecta:segments"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ..transectstats.errors import TransectaError
from ..ui.translation import tr
from .base import Algorithm
from .forms import record_parameters
from .forms.form import Form
from .job import Job

if TYPE_CHECKING:
    import numpy as np

    from ..transectstats.records.segments import Segments
    from ..transectstats.records.sightings import Tally
    from .reading.tracks import LayerTrack, Records

_M2_A_KM2 = 1e6
_PLACES, _MEASURED = ("transect", "seq", "along", "length", "area"), ("value", "count", "density")


class SegmentTrack(Algorithm):
    key = "segments"
    title = tr("Segments from a track")
    section = "records"
    keywords = ("track", "gps", "gpx", "sightings", "effort", "acoustic", "edsu", "strip", "photos")
    summary = tr(
        "Finds the transects in a track, leaves out the transits, and cuts the rest into segments "
        "of about equal length. Each segment gets the mean of a logged value, or the sum of the "
        "sightings made on it, zeros included.\n\n"
        "Photos and readings that have a time but no position are placed on the track. Look at "
        "the lines that come with the result: grey ones were left out."
    )

    def declare(self, form: Form) -> None:
        record_parameters.add_track(form)
        form.number(
            "LENGTH",
            tr("Length of a segment (m)"),
            tr("Each transect is cut into equal parts near this. Left empty, about ten to each."),
            minimum=0,
        )
        form.number(
            "WIDTH",
            tr("Width searched (m)"),
            tr("Of the whole strip, both sides together: or twice an effective half-width."),
            minimum=0,
        )
        form.field(
            "FIELD",
            tr("Logged value"),
            tr("Averaged by distance over each segment. Leave it empty for sightings."),
            optional=True,
        )
        record_parameters.add_sightings(form)
        form.features_output(
            "OUTPUT",
            tr("Segments"),
            tr(
                "The middle of each, with transect, seq, along, length (m), area (m²), and value, "
                "or count and density (per km²). Several species each get a column of counts."
            ),
            "point",
        )
        form.features_output(
            "OUTPUT_LINES",
            tr("Transects and transits"),
            tr("The track in pieces. Those with no transect were left out."),
            "line",
        )
        form.features_output(
            "OUTPUT_PLACED",
            tr("Sightings on the track"),
            tr("Each sighting or photo with its segment, which is empty if it was off effort."),
            "point",
            by_default=False,
        )
        form.report_output()
        form.number_outputs(
            N=tr("Segments"),
            TRANSECT_COUNT=tr("Transects"),
            EFFORT=tr("Distance on transects (m)"),
            TRANSIT=tr("Logged distance left out (m)"),
            COUNT=tr("Number counted on effort"),
            OFF_EFFORT=tr("Number seen off effort"),
        )

    def compute(self, job: Job) -> dict[str, Any]:
        import numpy as np

        from ..transectstats.records.segments import cut_segments, usual_length
        from ..transectstats.report.records import segments_report, segments_sentence
        from .reading.tracks import read_track
        from .writing import records

        width = job.optional_number("WIDTH") or None
        if job.given("FIELD") and job.given("READING_FIELD"):
            raise TransectaError(f"Give {job.label('FIELD')} or {job.label('READING_FIELD')}.")
        found = read_track(job)
        track, frame = found.track, found.frame
        job.progress(0.5)
        is_logged = found.values is not None and found.stored_xy is not None
        job.assume("LENGTH", usual_length(track, is_logged))
        segments = cut_segments(track, job.number("LENGTH"))
        job.warn(segments.warnings(is_logged))
        areas = segments.lengths * (width or np.nan)
        measured = {} if found.values is None else {"value": segments.averaged(found.values)}
        tally = None
        if any(map(job.given, ("SIGHTINGS", "COUNT_FIELD", "SPECIES_FIELD", "SPECIES"))):
            tally = _add_records(job, found, segments, width, measured)
        if width and "count" in measured:
            measured["density"] = measured["count"] / areas * _M2_A_KM2
        job.info(segments_sentence(segments, tally))
        job.progress(0.7)

        columns = {
            "transect": records.label_column(track.labels, segments.transect),
            "seq": (int, range(1, len(segments) + 1)),
            "along": (float, segments.along.tolist()),
            "length": (float, segments.lengths.tolist()),
            "area": (float, areas.tolist()),
            **{name: (float, column.tolist()) for name, column in measured.items()},
        }
        places = frame.from_metres(segments.xy, frame.source_crs)
        records.write_points(job, "OUTPUT", places, frame.source_crs, columns)
        paths, codes, lengths = track.pieces()
        pieces = {"transect": records.label_column(track.labels, codes), "length": (float, lengths)}
        records.write_lines(job, "OUTPUT_LINES", frame, paths, pieces)
        ours = {name: measured[name] for name in _MEASURED if name in measured}
        job.report(lambda: segments_report(segments, ours, tally, job.warnings))
        return {
            "N": len(segments),
            "TRANSECT_COUNT": len(track.labels),
            "EFFORT": segments.lengths.sum(),
            "TRANSIT": track.transit,
            "COUNT": tally and tally.on_effort,
            "OFF_EFFORT": tally and tally.off_effort,
        }


def _add_records(
    job: Job,
    found: LayerTrack,
    segments: Segments,
    width: float | None,
    measured: dict[str, np.ndarray],
) -> Tally:
    """Match the sightings or readings, add their column to ``measured``, and write them."""
    import numpy as np

    from ..transectstats.records.sightings import tally_records, usual_reach
    from .reading.tracks import read_records
    from .writing.records import label_column, write_rows

    reach = job.optional_number("MAX_DISTANCE") or usual_reach(width, segments.target)
    records = read_records(job, found, reach)
    segment = segments.holding(records.place)
    counts = records.numbers(job, "COUNT_FIELD") if job.given("COUNT_FIELD") else None
    tally = tally_records(segment, counts)
    job.warn(tally.warnings)
    if job.given("READING_FIELD"):
        measured["value"] = segments.means(segment, records.numbers(job, "READING_FIELD"))
    if counts is not None or not job.given("READING_FIELD"):
        if job.given("SPECIES_FIELD") and len(segment):
            measured.update(_by_species(job, records, segments, segment, tally.counts))
        measured["count"] = segments.sums(segment, tally.counts)

    frame, track = found.frame, found.track
    xy = np.where(np.isfinite(records.xy), records.xy, track.at(records.place))
    added = {
        "transect": label_column(track.labels, np.append(segments.transect, -1)[segment]),
        "segment": (int, [number + 1 or None for number in segment.tolist()]),
    }
    places = frame.from_metres(xy, frame.source_crs), frame.source_crs
    write_rows(job, "OUTPUT_PLACED", records.table, records.rows.tolist(), added, places)
    return tally


def _by_species(
    job: Job, records: Records, segments: Segments, segment: np.ndarray, counts: np.ndarray
) -> dict[str, np.ndarray]:
    """The counts of each species under its own name, where there are several."""
    from ..transectstats.records.factors import classes_of
    from ..transectstats.wording import free_names

    column = records.table.column(job.text("SPECIES_FIELD"))
    species = classes_of([column[row] for row in records.rows])
    rows = {label: own for label, own in zip(species.labels, species.members()) if label}
    if len(rows) < 2:
        return {}
    names = free_names(list(rows), (*_PLACES, *_MEASURED), "sp_")
    return {
        name: segments.sums(segment[own], counts[own]) for name, own in zip(names, rows.values())
    }
