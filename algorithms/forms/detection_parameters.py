"""Parameters of distance sampling."""

from __future__ import annotations

from ...transectstats import choices
from ...ui.translation import tr
from .form import Form


def add_distances(form: Form, layer: str, help: str) -> None:
    form.field("DISTANCE_FIELD", tr("Distance"), help, layer, optional=True)
    form.choice(
        "DISTANCE_UNIT",
        tr("Unit of the distances"),
        tr("The truncations, the breaks and the effective width are in it too."),
        tuple(choices.LENGTH_UNITS),
        optional=True,
    )
    form.number(
        "TRUNCATION",
        tr("Truncation"),
        tr("Sightings beyond it are left out. Left empty, a thin tail of far ones is."),
        minimum=0,
    )
    with form.advanced():
        form.field(
            "ANGLE_FIELD",
            tr("Angle from the line"),
            tr("In degrees. With it, the distance is that from the observer to the group."),
            layer,
            optional=True,
        )
        form.number(
            "SIDES",
            tr("Sides of the line that were searched"),
            tr("1 for an observer who looks out of one window. Left empty, it is 2."),
            minimum=1,
            maximum=2,
            integer=True,
        )
        form.number(
            "MULTIPLIER",
            tr("Share seen on the line"),
            tr("Known from elsewhere, as for animals that dive: g(0). Counts are divided by it."),
        )
        form.number(
            "MULTIPLIER_CV", tr("CV of that share"), tr("As a share: 0.15 for 15%."), minimum=0
        )


def add_effort_unit(form: Form) -> None:
    form.choice(
        "EFFORT_UNIT",
        tr("Unit of the effort"),
        tr("That of the length of a line."),
        tuple(choices.LENGTH_UNITS),
        optional=True,
    )


def add_model_choices(form: Form) -> None:
    form.choice(
        "SAMPLER", tr("Lines or points"), tr("What the distances are from."), choices.SAMPLERS
    )
    form.choice(
        "KEY",
        tr("Key function"),
        tr("auto compares all three by AIC, with and without the group's size as a covariate."),
        choices.DETECTION_KEYS,
    )
    form.field(
        "COVARIATES",
        tr("Covariates of the scale"),
        tr("Such as the observer or the sea state. A field of text is a factor."),
        optional=True,
        multiple=True,
    )
    with form.advanced():
        form.choice(
            "ADJUSTMENTS",
            tr("Adjustments"),
            tr("auto adds cosines while they lower the AIC. cosine adds one at least."),
            choices.ADJUSTMENTS,
        )
        form.text(
            "BREAKS",
            tr("Limits of the bands"),
            tr("Such as 0; 10; 25; 50, for distances that were recorded in bands, or rounded."),
        )
        form.field(
            "BAND_END_FIELD",
            tr("End of each sighting's band"),
            tr("With it, the distance is the start of the band."),
            optional=True,
        )
        form.number(
            "LEFT_TRUNCATION",
            tr("Left truncation"),
            tr("Nothing nearer counts, as in the strip that is hidden under an aircraft."),
            minimum=0,
        )


def add_flat_file(form: Form) -> None:
    for name, label, help in (
        ("TRANSECT_FIELD", tr("Transect or point"), tr("With it, density is estimated too.")),
        ("EFFORT_FIELD", tr("Effort"), tr("The line's whole length, or the visits to a point.")),
        ("STRATUM_FIELD", tr("Stratum"), tr("The field that names each transect's stratum.")),
        (
            "AREA_FIELD",
            tr("Area of the stratum"),
            tr("With none, there is a density and no total."),
        ),
    ):
        form.field(name, label, help, optional=True)
    add_effort_unit(form)
    form.choice(
        "AREA_UNIT",
        tr("Unit of the area"),
        tr("Densities are for one of it. auto serves where distance and effort share a unit."),
        ("auto", *choices.AREA_UNITS),
    )
    form.choice(
        "DESIGN_VARIANCE",
        tr("Variance between transects"),
        tr("auto is that of random lines. systematic takes their names as their order."),
        choices.DESIGN_VARIANCES,
        advanced=True,
    )
