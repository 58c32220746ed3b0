"""Gets a run's model: from its file, or by a fit with the run's options."""

from __future__ import annotations

import re

from ...transectstats.errors import TransectaError
from ...transectstats.fitting import FitOptions, fit
from ...transectstats.io.jsonfile import kind_of
from ...transectstats.io.modelfile import load_model
from ...transectstats.io.numbers import parse_numbers
from ...transectstats.model import Model
from ...transectstats.progress import Progress
from ...transectstats.survey import Survey
from ...transectstats.trend import Trend
from ..forms.fit_parameters import FIXABLE_LISTS, FIXABLE_NUMBERS
from ..job import Job
from .covariates import Covariates
from .layers import LayerSurvey, read_survey


def number_list(job: Job, name: str) -> list[float]:
    """The numbers typed into a text parameter, between commas, semicolons or spaces."""
    typed = job.parameters.get(name)
    cells = typed if isinstance(typed, (list, tuple)) else re.findall(r"[^,;\s]+", job.text(name))
    return parse_numbers(cells, name).tolist()


def read_trend(job: Job) -> Trend:
    return Trend(job.choice("TREND"), tuple(job.fields("COVARIATES")), tuple(job.fields("FACTORS")))


def fit_options(job: Job) -> FitOptions:
    held = {name: job.optional_number(f"FIXED_{name.upper()}") for name in FIXABLE_NUMBERS}
    held["smoothness"] = job.optional_number("SMOOTHNESS")
    lists = {name: tuple(number_list(job, f"FIXED_{name.upper()}")) for name in FIXABLE_LISTS}
    return FitOptions(
        kernel=job.choice("KERNEL"),
        serial=job.choice("SERIAL"),
        method=job.choice("METHOD"),
        transform=job.choice("TRANSFORM"),
        shift=job.optional_number("SHIFT"),
        power=job.optional_number("POWER"),
        trend=read_trend(job),
        anisotropic=_anisotropy(job),
        nested=job.flag("NESTED"),
        ar_order=job.integer("AR_ORDER"),
        ma_order=job.integer("MA_ORDER"),
        lag=job.choice("LAG"),
        restart=job.flag("RESTART"),
        fixed={name: value for name, value in {**held, **lists}.items() if value not in (None, ())},
        route=job.choice("ROUTE"),
    )


def _anisotropy(job: Job) -> bool | None:
    """A dialog's empty box leaves the direction to the data. A script's lone False forbids one."""
    if job.flag("ANISOTROPY"):
        return True
    return (
        False
        if job.given("ANISOTROPY")
        and job.parameters.keys() & {"ANISOTROPY", "KERNEL"} == {"ANISOTROPY"}
        else None
    )


def fit_logged(job: Job, survey: Survey, progress: Progress) -> Model:
    """Fit with the run's options, and say what was chosen."""
    model = fit(survey, fit_options(job), progress)
    log_fit(job, model)
    return model


def log_fit(job: Job, model: Model) -> None:
    job.info(model.route_note)
    job.info(model.transform.note)
    if model.is_adaptive:
        job.info(f"The data chose this model: {model.covariance.form}.")


def read_either_model(job: Job) -> Model:
    """``MODEL``. For a hurdle model, that is the covariance of its latest survey."""
    if kind_of(job.path("MODEL")) != "hurdle":
        return load_model(job.path("MODEL"))
    return Model(fit(hurdle_survey(job), progress=job.check).covariance)


def hurdle_survey(job: Job) -> Survey:
    """The latest samples of the hurdle model in ``MODEL`` that can show a covariance."""
    from ...transectstats.hurdle import load_hurdle_model
    from ...transectstats.hurdle.planning import latest_survey

    data = load_hurdle_model(job.path("MODEL")).data
    found = latest_survey(data)
    if found is None:
        raise TransectaError(
            "No period of this hurdle model has enough samples above zero to show a covariance. "
            "Fit it with no time field, or type a model in 'Define a model'."
        )
    when = f" in {found[0]}" * (len(data.periods) > 1)
    unit = ", for each unit of effort" * (data.effort is not None)
    job.info(f"The covariance is fitted to the hurdle model's samples of {data.name}{when}{unit}.")
    return found[1]


class ModelledSurvey:
    """The survey is read at once, so that other inputs can be checked before ``model`` fits."""

    def __init__(self, job: Job, takes_hurdle: bool = False) -> None:
        self._job, self._saved = job, None
        if job.given("MODEL"):
            self._saved = read_either_model(job) if takes_hurdle else load_model(job.path("MODEL"))
        if self._saved is None and not job.given("FIELD"):
            raise TransectaError(
                f"Choose {job.label('FIELD')} to fit a model, or give {job.label('MODEL')}."
            )
        self.trend = self._saved.trend if self._saved else fit_options(job).trend
        self.layer: LayerSurvey = read_survey(
            job, self.trend.covariates, factors=self.trend.factors
        )
        self.survey, self.frame = self.layer.survey, self.layer.frame

    def model(self, progress: Progress) -> Model:
        found = self.model_or_options()
        return found if isinstance(found, Model) else fit_logged(self._job, self.survey, progress)

    def covariates_of_map(self) -> Covariates:
        return Covariates(self._job, self.frame, self.trend.covariates, self.survey.levels)

    @property
    def is_default(self) -> bool:
        """Whether the user left the model to Transecta, but for its trend."""
        return self._saved is None and fit_options(self._job) == FitOptions(trend=self.trend)

    def model_or_options(self) -> Model | FitOptions:
        if self._saved is None:
            return fit_options(self._job)
        self._job.info("The model file is used unchanged, so the fitting options are ignored.")
        return self._saved
