"""transecta:segments"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingParameterFile

from ..transectstats.errors import TransectaError
from ..ui.translation import tr
from .base import Algorithm
from .forms import detection_parameters, record_parameters
from .forms.form import Form
from .forms.parameters import MODEL_FILES
from .job import Job

if TYPE_CHECKING:
    import numpy as np

    from ..transectstats.detection.model import DetectionModel
    from ..transectstats.records.segments import Segments
    from .reading.counts import Counts
    from .reading.tracks import LayerTrack

_OF_RECORDS = (
    *("SIGHTINGS", "COUNT_FIELD", "SPECIES_FIELD", "SPECIES"),
    *("DISTANCE_FIELD", "DETECTION"),
)


class SegmentTrack(Algorithm):
    key = "segments"
    title = tr("Segments from a track")
    section = "records"
    keywords = ("track", "gps", "gpx", "sightings", "effort", "acoustic", "edsu", "strip", "photos")
    summary = tr(
        "Finds the transects in a track, leaves out the transits, and cuts the rest into segments "
        "of about equal length. Each segment gets the mean of a logged value, or the sum of the "
        "sightings made on it, zeros included. Sightings with distances are corrected for what "
        "was missed.\n\n"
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
            tr("Of the whole strip, both sides together: empty where there are distances."),
            minimum=0,
        )
        form.field(
            "FIELD",
            tr("Logged value"),
            tr("Averaged by distance over each segment. Leave it empty for sightings."),
            optional=True,
        )
        record_parameters.add_sightings(form)
        detection_parameters.add_distances(
            form,
            "SIGHTINGS",
            tr(
                "Each sighting's, from the line. With it, counts are corrected for what was missed."
            ),
        )
        form.add(
            QgsProcessingParameterFile(
                "DETECTION", tr("Detection function"), optional=True, fileFilter=MODEL_FILES
            ),
            tr("A file from 'Fit a detection function'. Left empty, one is fitted here."),
        )
        record_parameters.add_effort_rows(form)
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
        form.file_output(
            "OUTPUT_DETECTION",
            tr("Detection function"),
            tr("The one that the counts were corrected by, if there were distances."),
            MODEL_FILES,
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
            DETECTION_PROBABILITY=tr("Probability of detection within the truncation"),
            DETECTION_CV=tr("CV that detection adds to a total"),
        )

    def compute(self, job: Job) -> dict[str, Any]:
        from .reading.distances import saved_detection

        if job.given("FIELD") and job.given("READING_FIELD"):
            raise TransectaError(f"Give {job.label('FIELD')} or {job.label('READING_FIELD')}.")
        model = saved_detection(job)
        found, counts = (_from_rows if job.given("KEY_FIELD") else _from_track)(job, model)
        tally, seen = (counts.tally, counts.seen) if counts else (None, None)
        if seen and seen.model and (path := job.outputs.path("OUTPUT_DETECTION")):
            from ..transectstats.detection.model import save_detection

            save_detection(seen.model, path)
        return {
            **found,
            "COUNT": tally and tally.on_effort,
            "OFF_EFFORT": tally and tally.off_effort,
            "DETECTION_PROBABILITY": seen and seen.model and seen.model.probability,
            "DETECTION_CV": seen and seen.detection and seen.detection.cv,
        }


def _from_track(job: Job, model: DetectionModel | None) -> tuple[dict[str, Any], Counts | None]:
    from ..transectstats.records.segments import cut_segments, usual_length
    from ..transectstats.report.records import segments_report, segments_sentence
    from .reading.tracks import read_track
    from .writing import records
    from .writing.segments import detection_section, segment_columns

    found = read_track(job)
    track, frame = found.track, found.frame
    job.progress(0.5)
    is_logged = found.values is not None and found.stored_xy is not None
    job.assume("LENGTH", usual_length(track, is_logged))
    segments = cut_segments(track, job.number("LENGTH"))
    job.warn(segments.warnings(is_logged))
    measured = {} if found.values is None else {"value": segments.averaged(found.values)}
    has_records = any(map(job.given, _OF_RECORDS))
    counts = _add_records(job, found, segments, model, measured) if has_records else None
    tally = counts.tally if counts else None
    job.info(segments_sentence(segments, tally))
    job.progress(0.7)

    transect = records.label_column(track.labels, segments.transect)
    columns = segment_columns(job, transect, segments.along, segments.lengths, measured, counts)
    places = frame.from_metres(segments.xy, frame.source_crs)
    records.write_points(job, "OUTPUT", places, frame.source_crs, columns)
    paths, codes, lengths = track.pieces()
    pieces = {"transect": records.label_column(track.labels, codes), "length": (float, lengths)}
    records.write_lines(job, "OUTPUT_LINES", frame, paths, pieces)
    job.report(
        lambda: segments_report(segments, measured, tally, job.warnings, detection_section(counts))
    )
    effort = {"EFFORT": segments.lengths.sum(), "TRANSIT": track.transit}
    return {"N": len(segments), "TRANSECT_COUNT": len(track.labels), **effort}, counts


def _add_records(
    job: Job,
    found: LayerTrack,
    segments: Segments,
    model: DetectionModel | None,
    measured: dict[str, np.ndarray],
) -> Counts:
    """Match the sightings or readings, add their columns to ``measured``, and write them."""
    import numpy as np

    from ..transectstats.records.sightings import usual_reach
    from .reading.counts import count_sightings, numbers_of
    from .reading.distances import farthest_sighting
    from .reading.tracks import read_records, read_sighting_table
    from .writing.records import label_column, write_rows

    table = read_sighting_table(job)
    width = job.optional_number("WIDTH") or 2 * farthest_sighting(job, table)
    reach = job.optional_number("MAX_DISTANCE") or usual_reach(width, segments.target)
    records = read_records(job, table, found, reach)
    segment = segments.holding(records.place)
    counts = count_sightings(job, table, records.rows, segment, len(segments), model)
    if job.given("READING_FIELD"):
        readings = numbers_of(job, table, records.rows, "READING_FIELD")
        measured["value"] = segments.means(segment, readings)
    if job.given("COUNT_FIELD") or not job.given("READING_FIELD"):
        measured.update(counts.sums)

    frame, track = found.frame, found.track
    xy = np.where(np.isfinite(records.xy), records.xy, track.at(records.place))
    added = {
        "transect": label_column(track.labels, np.append(segments.transect, -1)[segment]),
        "segment": (int, [number + 1 or None for number in segment.tolist()]),
    }
    places = frame.from_metres(xy, frame.source_crs), frame.source_crs
    write_rows(job, "OUTPUT_PLACED", table, records.rows.tolist(), added, places)
    return counts


def _from_rows(job: Job, model: DetectionModel | None) -> tuple[dict[str, Any], Counts]:
    """Each row of the effort is a segment already, and keeps its own fields."""
    import numpy as np

    from ..transectstats.report.records import joined_report, joined_sentence
    from .reading.counts import count_sightings
    from .reading.efforts import join_sightings, read_effort_rows
    from .writing.records import label_column, write_rows
    from .writing.segments import detection_section, segment_columns

    efforts = read_effort_rows(job)
    table, rows, segment = join_sightings(job, efforts)
    lengths, line = np.nan_to_num(efforts.lengths), efforts.transect
    counts = count_sightings(job, table, rows, segment, len(lengths), model)
    along = np.zeros(len(lengths))
    for own in line.members():
        along[own] = lengths[own].cumsum() - lengths[own] / 2
    transect = label_column(line.labels, line.codes)
    columns = segment_columns(job, transect, along, lengths, counts.sums, counts)
    places = efforts.xy, efforts.crs
    write_rows(job, "OUTPUT", efforts.table, range(len(lengths)), columns, places)
    said = joined_sentence(len(line.labels), lengths, counts.tally)
    job.info(said)
    job.report(lambda: joined_report(said, job.warnings, detection_section(counts)))
    effort = {"EFFORT": lengths.sum(), "TRANSIT": 0.0}
    return {"N": len(lengths), "TRANSECT_COUNT": len(line.labels), **effort}, counts
