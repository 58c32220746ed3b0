"""Groups of parameters that several algorithms declare alike."""

from __future__ import annotations

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterExpression,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFile,
    QgsProcessingParameterMultipleLayers,
)

from ...transectstats import choices
from ...ui.translation import tr
from .form import Form

MODEL_FILES = "Transecta models (*.json)"


def add_points(form: Form) -> None:
    form.layer(
        "INPUT",
        tr("Survey points"),
        tr("One point for each sample, in any CRS. Distances are worked out in metres."),
        ["point"],
    )


def add_survey(form: Form, field_optional: bool = False) -> None:
    """What ``layers.read_survey`` reads."""
    add_values(form, field_optional)
    add_design(form)


def add_values(form: Form, field_optional: bool = False) -> None:
    add_points(form)
    form.field(
        "FIELD",
        tr("Measured value"),
        tr("The field that holds what was measured. Samples with no value are left out."),
        optional=field_optional,
    )


def add_species_values(form: Form) -> None:
    """What ``species.read_species`` reads."""
    form.field(
        "FIELD",
        tr("Measured value"),
        tr("The field that holds what was measured. Samples with no value are left out."),
        optional=True,
    )
    form.field(
        "FIELDS",
        tr("Or many species, a column for each"),
        tr("Each is analysed in turn, and they share one table and one report."),
        optional=True,
        multiple=True,
    )
    form.field(
        "SPECIES_FIELD",
        tr("Or many species, named in a field"),
        tr(
            "For a table with a row for each species in each sample. A species with no row is a "
            "zero. With no measured value, the rows are counted."
        ),
        optional=True,
    )
    form.field(
        "SAMPLE_FIELDS",
        tr("Fields that tell samples apart"),
        tr("In such a table, besides the site, the transect and the year: a quadrat or a visit."),
        optional=True,
        multiple=True,
        advanced=True,
    )


def add_species_outputs(form: Form) -> None:
    form.features_output(
        "OUTPUT_SPECIES",
        tr("Results by species"),
        tr("A row for each species, period and stratum, with the estimate and the trend."),
        "table",
    )
    form.features_output(
        "OUTPUT_SITES",
        tr("Sites"),
        tr("For fixed sites: each with its own trend, and a column for each period."),
        "any",
    )
    form.number_outputs(SPECIES_COUNT=tr("Species analysed"))


def add_period_order(form: Form) -> None:
    form.text(
        "PERIOD_ORDER",
        tr("Order of the surveys"),
        tr("Where the names do not show it: first to last, with semicolons, as in wet; dry."),
        advanced=True,
    )


def add_year_correlation(form: Form) -> None:
    form.number(
        "YEAR_CORRELATION",
        tr("Correlation between years"),
        tr(
            "Of the stock's swings in one survey and the next, from 0 to 0.99. Left empty, the "
            "test of a trend allows for not knowing it."
        ),
        advanced=True,
    )


def add_pilot(form: Form, kind: str = "point") -> None:
    """A survey that may be left out."""
    form.layer("INPUT", tr("Pilot survey"), tr("One row for each sample."), [kind], optional=True)
    form.field(
        "FIELD", tr("Measured value"), tr("The field that the pilot measured."), optional=True
    )
    with form.advanced():
        add_design(form)


def add_filter(form: Form) -> None:
    form.add(
        QgsProcessingParameterExpression("FILTER", tr("Only the rows where"), None, "INPUT", True),
        tr("""Picks one survey or observer, as in "year" = 2018 AND "seat" = 'lf'."""),
    )


def add_design(form: Form) -> None:
    add_order(form)
    form.field(
        "SITE_FIELD",
        tr("Site or block"),
        tr(
            "Where several transects or quadrats share a site, its name. Errors are then judged "
            "between sites. Left empty, sites that lie far apart are found by position."
        ),
        optional=True,
    )
    add_filter(form)


def add_effort(form: Form, help: str = "") -> None:
    usual = tr("The ground or time that each sample covers, where it varies. Empty for densities.")
    form.field("EFFORT_FIELD", tr("Effort"), help or usual, optional=True)


def add_order(form: Form) -> None:
    form.field(
        "ORDER_FIELD",
        tr("Sampling order"),
        tr(
            "A number, time or label that says in what order the samples were taken. "
            "Station numbers may restart on each transect."
        ),
        optional=True,
    )
    form.field(
        "TRANSECT_FIELD",
        tr("Transect"),
        tr("The field that names each sample's transect."),
        optional=True,
    )
    form.field(
        "TIME_OF_DAY_FIELD",
        tr("Time of day"),
        tr("Where the order field holds only the date, the field that holds the time."),
        optional=True,
        advanced=True,
    )


def add_factors(form: Form, advanced: bool = False) -> None:
    form.field(
        "FACTORS",
        tr("Factors"),
        tr("Fields of classes, as text or whole numbers: the vessel, the diver, the substrate."),
        optional=True,
        multiple=True,
        advanced=advanced,
    )


def add_stock_area(form: Form) -> None:
    form.layer(
        "AREA",
        tr("Area of the stock"),
        tr("The outline whose mean or total matters. Left empty, one is drawn around the samples."),
        ["polygon"],
        optional=True,
    )
    add_strata(form)


def add_strata(form: Form) -> None:
    form.field(
        "STRATUM_FIELD",
        tr("Stratum"),
        tr("Polygons that share a value are one stratum. Left empty, each polygon is one."),
        layer="AREA",
        optional=True,
    )


def add_unit_outputs(form: Form) -> None:
    form.features_output(
        "OUTPUT_UNITS",
        tr("Samples and their units"),
        tr("Each sample with its period, stratum, site and transect, and its weight in the mean."),
        "point",
        by_default=False,
    )
    form.number_outputs(UNIT_COUNT=tr("Independent units in the area: sites, lines or hauls"))


def add_area_names(form: Form) -> None:
    form.field(
        "NAME_FIELD",
        tr("Name of each area"),
        tr("Labels the polygons in the report. Left empty, they are numbered."),
        layer="AREA",
        optional=True,
    )


def add_bounds(form: Form) -> None:
    form.choice(
        "BOUNDS",
        tr("Bounds of the values"),
        tr(
            "What estimates may not pass. auto keeps values that are never negative at zero or "
            "more, and percentages at 100 or less."
        ),
        choices.BOUNDS,
        optional=True,
        advanced=True,
    )


def add_check_output(form: Form) -> None:
    form.flag_outputs(CHECK_PASSED=tr("The result passed its check against the samples"))


def add_summary_output(form: Form) -> None:
    form.text_outputs(SUMMARY=tr("The answer in sentences, a line for each"))


def add_model_file(form: Form, help: str, optional: bool = True) -> None:
    label = tr("Model file")
    form.add(
        QgsProcessingParameterFile("MODEL", label, optional=optional, fileFilter=MODEL_FILES), help
    )


def add_model_output(form: Form) -> None:
    form.file_output(
        "OUTPUT_MODEL",
        tr("Model file"),
        tr("The model as a JSON file, which the other algorithms take."),
        MODEL_FILES,
    )


def add_seed(form: Form) -> None:
    form.number(
        "SEED",
        tr("Random seed"),
        tr("The same seed gives the same result."),
        default=choices.DEFAULT_SEED,
        minimum=0,
        integer=True,
        advanced=True,
    )


def add_cell_size(form: Form) -> None:
    form.number(
        "CELL_SIZE",
        tr("Cell size (m)"),
        tr("The side of a raster cell, in metres. Left empty, about 60,000 cells cover the map."),
        minimum=0,
    )


def add_map(form: Form) -> None:
    """What ``rasters.read_grid`` and ``covariates.Covariates`` read."""
    form.layer(
        "MASK",
        tr("Area to map (mask)"),
        tr("Only cells whose centres lie in these polygons get a value."),
        ["polygon"],
        optional=True,
    )
    form.add(
        QgsProcessingParameterExtent("EXTENT", tr("Extent"), optional=True),
        tr("The rectangle to map. Left empty, it is the mask's, or the samples' with a margin."),
    )
    add_cell_size(form)
    add_covariate_sources(form)


def add_covariate_sources(form: Form, may_hold: bool = True) -> None:
    form.add(
        QgsProcessingParameterMultipleLayers(
            "COVARIATE_RASTERS",
            tr("Covariate rasters"),
            QgsProcessing.SourceType.TypeRaster,
            optional=True,
        ),
        tr(
            "One raster for each covariate of the model, in the same units. They are matched by "
            "name when the layers are named as the fields are, and otherwise by order."
        ),
    )
    form.layer(
        "COVARIATE_GRID",
        tr("Covariate grid (points)"),
        tr(
            "Evenly spaced points with fields named as the covariates, in place of rasters. Only "
            "the cells of its points are mapped and counted."
        ),
        ["point"],
        optional=True,
    )
    if not may_hold:
        return
    form.text(
        "HELD_COVARIATES",
        tr("Covariates held at a value"),
        tr(
            "Such as: vessel=A; visibility=5. Use it for what affects the count but not the stock. "
            "A factor that nothing supplies is averaged over its classes."
        ),
    )


def add_restart(form: Form) -> None:
    form.flag(
        "RESTART",
        tr("Serial part restarts on each transect"),
        tr("Tick this if nothing carries over from the end of one transect to the next."),
        advanced=True,
    )
