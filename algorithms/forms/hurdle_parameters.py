"""The parameters and outputs that the algorithms which fit hurdle models share."""

from __future__ import annotations

from ...transectstats import choices
from ...ui.translation import tr
from . import parameters
from .form import Form

KEYWORDS = (
    "hurdle",
    "delta",
    "zeros",
    "zero-inflated",
    "occurrence",
    "abundance",
    "tweedie",
    "poisson",
    "inla",
    "spde",
)


def add_samples(form: Form) -> None:
    parameters.add_points(form)
    form.field(
        "FIELD",
        tr("Catch, count or density"),
        tr("Zeros and positive values. A field of 0 and 1 gives a model of occurrence alone."),
    )
    form.field(
        "TIME_FIELD",
        tr("Survey period"),
        tr(
            "One value for each survey: a year, a month such as 2001/3, a date or a label. "
            "Surveys may be unevenly spaced."
        ),
        optional=True,
    )
    parameters.add_period_order(form)
    form.field(
        "EFFORT_FIELD",
        tr("Effort"),
        tr(
            "The area or time that each sample covers. Results are then for one unit of effort. "
            "Leave it empty if the values are densities already."
        ),
        optional=True,
    )
    parameters.add_design(form)
    form.field(
        "LINEAR",
        tr("Linear covariates"),
        tr("Numeric fields with a straight-line effect on each part."),
        optional=True,
        multiple=True,
    )
    form.field(
        "SMOOTH",
        tr("Smooth covariates"),
        tr("Numeric fields, such as depth, whose effect may bend or peak."),
        optional=True,
        multiple=True,
    )
    parameters.add_factors(form)
    form.number(
        "SAMPLE_AREA",
        tr("Area that a value refers to (m²)"),
        tr("Or one unit of effort. It is kept in the model file, for the totals."),
        minimum=0,
        advanced=True,
    )


def add_settings(form: Form, shared_smooth_help: str) -> None:
    form.field(
        "SHARED_SMOOTH",
        tr("Shared smooth effects"),
        shared_smooth_help,
        optional=True,
        multiple=True,
        advanced=True,
    )
    form.number(
        "MESH_NODES",
        tr("Mesh nodes"),
        tr("Left empty, the mesh is as fine as the samples can inform and a quick fit allows."),
        None,
        choices.FEWEST_NODES,
        choices.MOST_NODES,
        integer=True,
        advanced=True,
    )
    form.choice(
        "FAMILY",
        tr("Distribution of the values"),
        tr(
            "auto is hurdle_negative_binomial for counts, beta for cover, and else gamma; a "
            "comparison ranks all that suit. tweedie, poisson and negative_binomial have one "
            "part. The others are for the values above zero."
        ),
        choices.FAMILIES,
        advanced=True,
    )
    options = {
        "PERIOD_LEVELS": (
            tr("A level for each period"),
            tr(
                "free keeps a real decline from being drawn towards the common mean. auto is free "
                "unless you name the structure, which then decides the levels."
            ),
            choices.PERIOD_LEVELS,
        ),
        "POOLING": (
            tr("Pooling of dense samples"),
            tr("auto joins samples along their line where they are much closer than the nodes."),
            choices.POOLINGS,
        ),
        "LINE_EFFECTS": (
            tr("An effect for each transect"),
            tr("auto allows for what the samples of one line share, such as the day's weather."),
            choices.LINE_EFFECTS,
        ),
    }
    for name, (label, help, values) in options.items():
        form.choice(name, label, help, values, advanced=True, optional=True)
    form.choice(
        "INTEGRATION",
        tr("Hyperparameters"),
        tr(
            "ccd averages over the plausible ranges and variances. mode takes the likeliest alone: "
            "it is up to twice as fast, and its intervals are a little too narrow."
        ),
        choices.INTEGRATIONS,
        advanced=True,
    )
    _add_priors(form)


def _add_priors(form: Form) -> None:
    form.number(
        "PRIOR_RANGE",
        tr("Prior: shortest likely range (m)"),
        tr("The range has a 5% chance of being shorter. Left empty, 4% of the survey's diameter."),
        minimum=0,
        advanced=True,
    )
    sizes = {
        "PRIOR_FIELD_SD": (
            tr("Prior: largest likely sd of the field"),
            tr("The field's standard deviation, in log odds or logs, has a 5% chance of more."),
            choices.DEFAULT_FIELD_SD,
        ),
        "PRIOR_EFFECT_SD": (
            tr("Prior: largest likely sd of smooth and period effects"),
            tr("Their standard deviation has a 5% chance of more. Lower it for smoother curves."),
            choices.DEFAULT_EFFECT_SD,
        ),
        "PRIOR_COEFFICIENT_SD": (
            tr("Prior: sd of coefficients"),
            tr("For intercepts, and for the effect of one standard deviation of a covariate."),
            choices.DEFAULT_COEFFICIENT_SD,
        ),
    }
    for name, (label, help, default) in sizes.items():
        form.number(name, label, help, default, 0.01, 100, advanced=True)


def add_model_outputs(form: Form) -> None:
    parameters.add_model_output(form)
    form.features_output(
        "OUTPUT_PARAMETERS",
        tr("Estimates"),
        tr("The posterior mean, standard deviation and 95% credible interval of each term."),
        "table",
    )
    form.features_output(
        "OUTPUT_MESH",
        tr("Mesh"),
        tr("The triangles on which the spatial effect is worked out."),
        "polygon",
        by_default=False,
    )
    form.features_output(
        "OUTPUT_RESIDUALS",
        tr("Residuals"),
        tr("Each sample or pool, with its randomised quantile residual given the others."),
        "point",
        by_default=False,
    )
    form.report_output()
    form.number_outputs(
        WAIC=tr("WAIC"),
        LCPO_OCCURRENCE=tr("LCPO of occurrence"),
        LCPO_ABUNDANCE=tr("LCPO of abundance"),
        RANGE_OCCURRENCE=tr("Range of occurrence (m)"),
        RANGE_ABUNDANCE=tr("Range of abundance (m)"),
        N=tr("Samples used"),
        ESS=tr("Effective sample size of the latest survey"),
        HELD_OUT_SCORE=tr("Minus the mean log density of held-out transects"),
        HELD_OUT_COVERAGE=tr("Share of their samples inside the 95% prediction interval"),
    )
    form.text_outputs(FITTED_FAMILY=tr("Family fitted"))
    form.flag_outputs(CONVERGED=tr("Converged"))
