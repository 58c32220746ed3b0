"""Parameters of the algorithms that turn field records into samples."""

from __future__ import annotations

from qgis.core import QgsProcessingParameterCrs

from ...transectstats import choices
from ...ui.translation import tr
from .detection_parameters import add_effort_unit
from .form import Form
from .parameters import add_filter


def add_crs(form: Form) -> None:
    form.add(
        QgsProcessingParameterCrs("CRS", tr("CRS of the coordinates"), optional=True),
        tr("Left empty, longitude and latitude are WGS 84, and other fields have the layer's CRS."),
    )


def add_species(form: Form, layer: str, help: str = "") -> None:
    one = tr("The one to keep, as it is written in that field. Several, with commas, are added up.")
    form.field(
        "SPECIES_FIELD",
        tr("Species field"),
        tr("Where the rows are of several species, the field that names them."),
        layer,
        optional=True,
    )
    form.text("SPECIES", tr("Species"), help or one)


def add_tape_ends(form: Form) -> None:
    angle = tr("Degrees may have minutes. It need only be on the first row of each transect.")
    for name, label in (
        ("START_X_FIELD", tr("Start: longitude or x")),
        ("START_Y_FIELD", tr("Start: latitude or y")),
        ("END_X_FIELD", tr("End: longitude or x")),
        ("END_Y_FIELD", tr("End: latitude or y")),
    ):
        form.field(name, label, angle, optional=True)
    add_crs(form)
    form.field(
        "BEARING_FIELD",
        tr("Bearing, in place of an end"),
        tr("Degrees clockwise from true north, or from magnetic north with a declination."),
        optional=True,
    )
    form.number(
        "DECLINATION",
        tr("Magnetic declination (degrees east)"),
        tr("Added to each bearing. West is negative. Leave it empty for true bearings."),
        minimum=-180,
        maximum=180,
    )
    form.layer(
        "LINES",
        tr("Tapes as lines, in place of a start"),
        tr("One line for each transect, drawn from the tape's zero."),
        ["line"],
        optional=True,
    )
    form.field(
        "LINE_FIELD",
        tr("Name of each line"),
        tr("Left empty, it is the field named like the transect field."),
        "LINES",
        optional=True,
        advanced=True,
    )


def add_track(form: Form) -> None:
    form.layer(
        "INPUT",
        tr("Track"),
        tr(
            "GPS points, or lines. From a GPX file take track_points, which have the times. With a "
            "key, it is a table with a row for each segment."
        ),
        ["table"],
    )
    add_filter(form)
    form.field(
        "ORDER_FIELD",
        tr("Time or order"),
        tr(
            "Left empty, fields with names such as date and time are used, or else the rows' order."
        ),
        optional=True,
    )
    form.field(
        "TRANSECT_FIELD",
        tr("Transect"),
        tr(
            "The field or fields that name each transect; a row with none is in transit. Left "
            "empty, transects are found from effort marks, gaps and turns."
        ),
        optional=True,
        multiple=True,
    )
    with form.advanced():
        form.field(
            "TIME_OF_DAY_FIELD",
            tr("Time of day"),
            tr("Where the order field holds only the date, the field that holds the time."),
            optional=True,
        )
        form.field(
            "MARK_FIELD",
            tr("Effort marks"),
            tr(
                "The field that says when searching starts and ends. Left empty, marks such as ON "
                "and OFF, or BEGCOUNT and ENDCOUNT, are sought in effort, event and species fields."
            ),
            optional=True,
        )
        form.text("START_MARK", tr("Start of effort"), tr("The marks, with commas, that start it."))
        form.text(
            "END_MARK",
            tr("End of effort"),
            tr("The marks that end it. Left empty, any other value does."),
        )
        form.flag(
            "KEEP_TRANSITS",
            tr("Keep transits"),
            tr("Every leg between turns is a transect, crossings and the passage from port too."),
        )


def add_effort_rows(form: Form) -> None:
    form.field(
        "KEY_FIELD",
        tr("Key of each segment"),
        tr("Where the track is a table of segments already, the field that names each row."),
        optional=True,
    )
    form.field(
        "SIGHTING_KEY_FIELD",
        tr("Key of each sighting"),
        tr("The segment that it was made on. Left empty, it is the field of the same name."),
        "SIGHTINGS",
        optional=True,
    )
    form.field(
        "EFFORT_FIELD",
        tr("Length of each segment"),
        tr("For such a table. Left empty, it is the field named effort or length."),
        optional=True,
    )
    add_effort_unit(form)
    with form.advanced():
        middle = tr("Of each such segment's middle. Left empty, it is found by its name.")
        form.field("X_FIELD", tr("Longitude or x"), middle, optional=True)
        form.field("Y_FIELD", tr("Latitude or y"), middle, optional=True)
        add_crs(form)


def add_sightings(form: Form) -> None:
    form.layer(
        "SIGHTINGS",
        tr("Sightings, photos or readings"),
        tr("Points, or a table with times. It may be the track's own layer."),
        ["table"],
        optional=True,
    )
    form.field(
        "COUNT_FIELD",
        tr("Number seen"),
        tr("Added up on each segment. Left empty, each sighting counts as one."),
        "SIGHTINGS",
        optional=True,
    )
    many = tr(
        "The one to keep, as it is written in that field. Several, with commas, are added up, and "
        "each gets a column too. Left empty, they all do."
    )
    add_species(form, "SIGHTINGS", many)
    with form.advanced():
        form.field(
            "READING_FIELD",
            tr("Reading to average"),
            tr("For photos or readings: the field whose mean on each segment is its value."),
            "SIGHTINGS",
            optional=True,
        )
        form.field(
            "SIGHTING_TIME_FIELD",
            tr("Time of each sighting"),
            tr("Left empty, it is found by its name."),
            "SIGHTINGS",
            optional=True,
        )
        form.number(
            "CLOCK_OFFSET",
            tr("Clock offset (s)"),
            tr("Added to the sightings' times. For a camera 40 s ahead of the GPS, give -40."),
            0,
        )
        form.choice(
            "MATCH",
            tr("Match sightings by"),
            tr("auto goes by time where both have one, and otherwise by place."),
            choices.MATCHINGS,
        )
        form.number(
            "MAX_DISTANCE",
            tr("Farthest sighting from the line (m)"),
            tr(
                "For matching by place. Left empty, it is the width, or with none a segment's "
                "length, and at least 20 m."
            ),
            minimum=0,
        )
