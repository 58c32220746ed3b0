"""The parameters of a fit, and of the choice between a fit and a model file."""

from __future__ import annotations

from qgis.core import QgsProcessingParameterString

from ...transectstats import choices
from ...ui.translation import tr
from . import parameters
from .form import Form

# Each is held by the parameter FIXED_<NAME>.
FIXABLE_NUMBERS = {
    "nugget": tr("Hold the nugget at"),
    "partial_sill": tr("Hold the partial sill at"),
    "scale": tr("Hold the scale (m) at"),
    "serial_variance": tr("Hold the serial variance at"),
    "rho": tr("Hold rho at"),
    "anisotropy_ratio": tr("Hold the anisotropy ratio at"),
    "anisotropy_bearing": tr("Hold the anisotropy bearing at"),
}
FIXABLE_LISTS = {
    "ar": tr("Hold the AR coefficients at"),
    "ma": tr("Hold the MA coefficients at"),
}


def add_model_or_fitting(form: Form) -> None:
    """A model file, or the options to fit one: what ``ModelledSurvey`` reads beside the survey."""
    parameters.add_model_file(
        form,
        tr("A saved model, used unchanged. Left empty, one is fitted with the options below."),
    )
    add_fitting(form)


def add_fitting(form: Form) -> None:
    """What ``models.fit_options`` reads."""
    form.choice(
        "KERNEL",
        tr("Kernel"),
        tr(
            "How correlation falls with distance. adaptive starts from the exponential, and adds "
            "smoothness, a direction and a second range where the data show them. auto fits the "
            "nine named kernels and takes the lowest AIC."
        ),
        choices.FIT_KERNELS,
    )
    add_transform(form)
    form.choice(
        "METHOD",
        tr("Method"),
        tr(
            "plc and ml maximise the likelihood. reml corrects its bias in small surveys. ols and "
            "wls fit the variogram's curve, which is less efficient."
        ),
        choices.METHODS,
        advanced=True,
    )
    add_trend(form)
    form.flag(
        "ANISOTROPY",
        tr("Range depends on direction"),
        tr(
            "Estimate a longest range, its bearing, and a shorter range across it, as on a coast. "
            "The adaptive kernel does so by itself where the data show a direction."
        ),
        advanced=True,
    )
    form.flag(
        "NESTED",
        tr("Two ranges"),
        tr(
            "Estimate a second, shorter structure, as for patches within a gradient. The adaptive "
            "kernel does so by itself where the data show one."
        ),
        optional=True,
        advanced=True,
    )
    _add_serial(form)
    form.number(
        "SMOOTHNESS",
        tr("Hold the smoothness at"),
        tr("The kernel's kappa. Left empty, it is estimated for matern and is 0.5 for cauchy."),
        advanced=True,
    )
    for name, label in FIXABLE_NUMBERS.items():
        form.number(
            f"FIXED_{name.upper()}", label, tr("Left empty, it is estimated."), advanced=True
        )
    for name, label in FIXABLE_LISTS.items():
        form.add(
            QgsProcessingParameterString(f"FIXED_{name.upper()}", label, optional=True),
            tr("One number for each lag, such as 0.5, 0.2. Left empty, they are estimated."),
            advanced=True,
        )
    form.choice(
        "ROUTE",
        tr("Computation"),
        tr("auto is exact up to a few thousand samples and approximate above. The log says which."),
        choices.ROUTES,
        advanced=True,
    )


def add_transform(form: Form) -> None:
    form.choice(
        "TRANSFORM",
        tr("Transform"),
        tr(
            "Skewed values need none for a map or a total. log or boxcox models relative"
            " differences; maps return to the original scale."
        ),
        choices.TRANSFORMS,
    )
    form.number(
        "SHIFT",
        tr("Shift"),
        tr("Added before the transform. Left empty, it is chosen to make the values most normal."),
        advanced=True,
    )
    form.number(
        "POWER",
        tr("Box-Cox power"),
        tr("From 0 to 3, where 0 is the logarithm. Left empty, it is estimated."),
        advanced=True,
    )


def add_trend(form: Form) -> None:
    form.choice(
        "TREND",
        tr("Trend in the coordinates"),
        tr("Lets the mean drift across the area. Try linear when the range cannot be identified."),
        choices.TRENDS,
        advanced=True,
    )
    form.field(
        "COVARIATES",
        tr("Covariates"),
        tr(
            "Fields, such as depth, on which the mean depends linearly. Maps need a source of each."
        ),
        optional=True,
        multiple=True,
        advanced=True,
    )
    parameters.add_factors(form, advanced=True)


def add_serial_at_target(form: Form) -> None:
    form.choice(
        "SERIAL_AT_TARGET",
        tr("Serial part in predictions"),
        tr(
            "auto averages the maps of the rival models, with and without a serial part. nearest "
            "gives each place the time of its nearest sample. filter treats the serial "
            "part as drift of the observer or instrument, and leaves it out."
        ),
        choices.SERIAL_AT_TARGET,
        advanced=True,
    )


def _add_serial(form: Form) -> None:
    form.choice(
        "SERIAL",
        tr("Serial model"),
        tr("Correlation in sampling order. auto is ar1 when an order or transect field is given."),
        choices.SERIALS,
        advanced=True,
    )
    for name, label in (("AR_ORDER", tr("AR order (p)")), ("MA_ORDER", tr("MA order (q)"))):
        help = tr("Used when the serial model is arma.")
        form.number(name, label, help, default=1, minimum=0, maximum=5, integer=True, advanced=True)
    form.choice(
        "LAG",
        tr("Serial lag"),
        tr(
            "rank counts samples. time counts elapsed time in the order field, so that breaks"
            " matter."
        ),
        choices.LAGS,
        advanced=True,
    )
    parameters.add_restart(form)
