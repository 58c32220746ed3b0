"""The groups of parameters that say where and how transects are laid out."""

from __future__ import annotations

from qgis.core import QgsProcessingParameterPoint

from ...transectstats import choices
from ...ui.translation import tr
from . import parameters
from .form import Form


def add_start(form: Form) -> None:
    form.add(
        QgsProcessingParameterPoint("START", tr("Start, or harbour"), optional=True),
        tr(
            "With no area, the first station of a single transect. With an area, the harbour from "
            "which the visiting order sets out."
        ),
    )
    form.number(
        "BEARING",
        tr("Bearing (degrees)"),
        tr(
            "From the first station to the last, clockwise from straight up on a map in the CRS of "
            "the area or the start. In an area, lines are run both ways, and their direction is "
            "optimised if this is empty."
        ),
    )


def add_purpose(form: Form) -> None:
    form.choice(
        "CRITERION",
        tr("Purpose (for a map, mean_variance)"),
        tr(
            "total gives the area's total the least error. mean_variance gives the map the least "
            "average error. d_optimal, the papers' criterion, makes stations as unlike as it can, "
            "which draws them to the edge."
        ),
        choices.CRITERIA,
        shown="total",
    )


def add_pilot(form: Form) -> None:
    parameters.add_pilot(form)
    form.field(
        "TIME_FIELD",
        tr("Year or survey"),
        tr("Where the pilot holds several surveys, their field. The last of them is used."),
        optional=True,
        advanced=True,
    )
    parameters.add_period_order(form)
    form.field(
        "PILOT_EFFORT_FIELD",
        tr("Effort of each sample"),
        tr("The ground that each of the pilot's samples covers, where it varies."),
        optional=True,
        advanced=True,
    )


def add_pace(form: Form) -> None:
    form.number(
        "SPEED",
        tr("Speed (km/h)"),
        tr("On the lines and between them, stops included. It turns effort into days."),
        minimum=0,
    )
    form.number(
        "HOURS", tr("Working hours a day"), tr("8 if empty."), minimum=0, maximum=24, advanced=True
    )


def add_effort(form: Form) -> None:
    form.number(
        "TARGET_CV",
        tr("Target CV of the total"),
        tr("As a share: 0.2 for 20%. The least effort that reaches it is used."),
        minimum=0,
    )
    form.number(
        "TOTAL_LENGTH",
        tr("Total length of the lines (m)"),
        tr("In place of a target or a number of transects."),
        minimum=0,
    )
    form.number(
        "TRANSECTS",
        tr("Number of transects"),
        tr(
            "Left empty, the effort is the pilot's, or 10. Lines that run from edge to edge spend "
            "the stations of this many transects."
        ),
        minimum=1,
        integer=True,
    )
    form.number(
        "LINE_SPACING",
        tr("Distance between lines (m)"),
        tr("In place of a number of transects: lays systematic lines this far apart."),
        minimum=0,
    )
    form.field(
        "LINE_SPACING_FIELD",
        tr("Distance between lines, by polygon"),
        tr("The field that gives that distance for each stratum, in metres."),
        layer="AREA",
        optional=True,
        advanced=True,
    )
    form.number(
        "STATIONS",
        tr("Stations on each transect"),
        tr("Left empty, those of the pilot's lines, or of a line across the area, or 20."),
        minimum=2,
        integer=True,
    )
    form.number(
        "SPACING",
        tr("Station spacing (m)"),
        tr("From each station to the next. Left empty, it is the pilot's, or about 100."),
        minimum=0,
    )
    form.choice(
        "PATTERN",
        tr("Pattern"),
        tr(
            "free leaves the shape to the purpose. straight keeps every line to its stations. "
            "zigzag turns left and right by one angle, and meander twice each way. The systematic "
            "patterns are evenly spaced from a random start, and need no model."
        ),
        choices.PATTERNS,
    )
    form.number(
        "TARGET_ESS",
        tr("Target effective sample size"),
        tr("In place of a number of transects: use the fewest that reach this."),
        minimum=0,
        advanced=True,
    )
    form.number(
        "TARGET_SE",
        tr("Target standard error of the process mean"),
        tr(
            "In place of a number of transects: use the fewest that reach this. It is on the "
            "model's scale, so after a log transform 0.1 is about 10%."
        ),
        minimum=0,
        advanced=True,
    )


def add_surroundings(form: Form) -> None:
    form.field(
        "STRATUM_FIELD",
        tr("Stratum"),
        tr(
            "Polygons with one value form a stratum. Effort goes by area, times the pilot's spread."
        ),
        layer="AREA",
        optional=True,
    )
    form.field(
        "EFFORT_FIELD",
        tr("Effort of each stratum"),
        tr(
            "Weights by which transects are shared, in place of area. With no stratum field, each "
            "polygon is a stratum."
        ),
        layer="AREA",
        optional=True,
        advanced=True,
    )
    form.layer(
        "EXCLUSIONS",
        tr("Exclusion zones"),
        tr("Polygons that no transect may enter."),
        ["polygon"],
        optional=True,
    )
    form.layer(
        "BASELINE",
        tr("Baseline, such as the coast"),
        tr("A line, such as the coast, that every transect leaves at right angles."),
        ["line"],
        optional=True,
    )
    form.layer(
        "EXISTING",
        tr("Existing samples"),
        tr("Points already sampled, which the new transects complement. They count to a target."),
        ["point"],
        optional=True,
    )


def add_search(form: Form) -> None:
    form.number(
        "MAX_TURN",
        tr("Largest turn (degrees)"),
        tr("The sharpest change of course that can be made at a station."),
        150,
        minimum=0,
        maximum=180,
        advanced=True,
    )
    form.number(
        "SEPARATION",
        tr("Least distance between transects (m)"),
        tr("Half the station spacing if empty."),
        minimum=0,
        advanced=True,
    )
    form.choice(
        "OPTIMISER",
        tr("Optimiser"),
        tr("What finds the bends of the free pattern. annealing and powell are much slower."),
        choices.OPTIMISERS,
        advanced=True,
    )
    parameters.add_seed(form)
