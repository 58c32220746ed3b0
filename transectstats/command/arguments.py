"""The command's options, named after the Processing parameters."""

from __future__ import annotations

from argparse import ArgumentParser
from collections.abc import Sequence
from typing import Any

from .. import choices


def make_parser() -> ArgumentParser:
    parser = ArgumentParser(
        prog="transectstats",
        description="Effective sample size, totals, models and maps for a survey in CSV.",
    )
    commands = parser.add_subparsers(dest="command", required=True)

    def add(name: str, purpose: str, takes_model: bool) -> Any:
        command = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        _add_survey(command, takes_model)
        _add_fitting(command, takes_model)
        group = command.add_argument_group("result")
        group.add_argument("--json", action="store_true", help="print the numbers as JSON")
        group.add_argument("--output-report", metavar="HTML", help="write a report")
        return group

    ess = add("ess", "how many independent samples the survey is worth", takes_model=True)
    _add_choice(ess, "--interval", choices.INTERVALS, "how the interval is found")
    ess.add_argument("--level", type=float, default=0.95, help="of the interval (default: 0.95)")
    ess.add_argument("--seed", type=int, default=choices.DEFAULT_SEED, help="for the bootstrap")
    _add_area(ess, "the outline of the stock, or its strata; default: one around the samples")

    fit = add("fit", "estimate the covariance model", takes_model=False)
    fit.add_argument("--output-model", "--output", metavar="JSON", help="write the model file")

    krige = add("krige", "map the survey and its standard error", takes_model=True)
    krige.add_argument("--output", metavar="TIF", required=True, help="the prediction")
    krige.add_argument("--output-se", metavar="TIF", help="its standard error")
    krige.add_argument("--cell-size", type=float, metavar="METRES", help="default: 60,000 cells")
    krige.add_argument(
        "--extent",
        type=float,
        nargs=4,
        metavar=("XMIN", "XMAX", "YMIN", "YMAX"),
        help="in the file's coordinates (default: the samples', with a margin)",
    )
    _add_choice(krige, "--serial-at-target", choices.SERIAL_AT_TARGET, "average, map or filter it")
    _add_choice(krige, "--bounds", choices.BOUNDS, "what the map may not pass")
    _add_choice(krige, "--pooling", choices.POOLINGS, "of dense samples along their lines")
    krige.add_argument("--neighbours", type=int, help="krige locally, from so many samples")

    total = add("total", "the mean and total in areas, with their CV", takes_model=True)
    _add_area(total, "polygons to estimate for; default: an outline around the samples")
    total.add_argument("--name", metavar="PROPERTY", help="the property that names each polygon")
    total.add_argument("--sample-area", type=float, metavar="M2", help="that one value refers to")
    _add_choice(total, "--estimator", choices.TOTAL_ESTIMATORS, "only kriging uses the model")
    _add_choice(total, "--design-variance", choices.DESIGN_VARIANCES, "of the design-based total")
    _add_choice(total, "--bounds", choices.BOUNDS, "what estimates may not pass")
    total.add_argument("--output", metavar="CSV", help="write a row for each polygon")
    return parser


def _add_area(group: Any, purpose: str) -> None:
    group.add_argument("--area", metavar="GEOJSON", help=purpose)
    group.add_argument("--stratum", metavar="PROPERTY", help="polygons that share it are one")
    group.add_argument("--effort", metavar="COLUMN", help="ground covered, in sample areas")


def _add_choice(group: Any, option: str, values: Sequence[str], purpose: str) -> None:
    group.add_argument(
        option, choices=values, default=values[0], help=f"{purpose} (default: {values[0]})"
    )


def _add_survey(command: ArgumentParser, takes_model: bool) -> None:
    command.add_argument("file", metavar="FILE", help="a CSV file with a header row")
    group = command.add_argument_group("survey")
    for option, purpose, required in (
        ("--x", "easting or longitude", True),
        ("--y", "northing or latitude", True),
        ("--value", "what was measured", not takes_model),
        ("--order", "number, time or label that gives the sampling order", False),
        ("--time-of-day", "the time, where --order holds only the date", False),
        ("--transect", "each sample's transect", False),
        ("--site", "each sample's site, where several transects share one", False),
    ):
        group.add_argument(option, metavar="COLUMN", required=required, help=purpose)
    group.add_argument("--crs", help="such as EPSG:4326; without it, distances are as in the file")


def _add_fitting(command: ArgumentParser, takes_model: bool) -> None:
    group = command.add_argument_group("model")
    if takes_model:
        group.add_argument("--model", metavar="JSON", help="use this model file and fit nothing")
    else:
        command.set_defaults(model=None)
    _add_choice(group, "--kernel", choices.FIT_KERNELS, "how correlation falls with distance")
    _add_choice(group, "--serial", choices.SERIALS, "correlation along the sampling order")
    _add_choice(group, "--method", choices.METHODS, "how the model is estimated")
    _add_choice(group, "--transform", choices.TRANSFORMS, "for skewed values")
    _add_choice(group, "--trend", choices.TRENDS, "the mean, as a surface in the coordinates")
    _add_choice(group, "--lag", choices.LAGS, "count the serial lag in samples or in time")
    _add_choice(group, "--route", choices.ROUTES, "exact or approximate computation")
    group.add_argument("--shift", type=float, help="added before a transform (default: estimated)")
    group.add_argument("--power", type=float, help="of boxcox (default: estimated)")
    group.add_argument("--anisotropy", action="store_true", help="let range depend on direction")
    group.add_argument("--nested", action="store_true", help="fit a second, shorter range")
    group.add_argument("--restart", action="store_true", help="no serial part across transects")
