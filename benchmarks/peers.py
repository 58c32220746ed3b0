"""The peers' side of each comparison. Every function returns its seconds and its answer."""

from __future__ import annotations

import subprocess
import tempfile
from pathlib import Path

import numpy as np

from transectstats import Survey

from . import surveys
from .timing import Timed, best_time

_FIELDS_FIT = """
library(fields)
run <- function() spatialProcess(cbind(d$x, d$y), d$z, smoothness = 0.5, mKrig.args = list(m = 1))
answer <- function(found) found$summary["lnProfileLike.FULL"]
"""
_GSTAT_KRIGING = """
library(gstat)
model <- vgm({0.partial_sill}, "Exp", {0.scale}, {0.nugget})
run <- function() krige(z ~ 1, ~ x + y, d, cells, model, nmax = {1}, debug.level = 0)
answer <- function(found) c(found$var1.pred, sqrt(found$var1.var))
"""
_R_FRAME = """
d <- read.csv("survey.csv"); cells <- read.csv("cells.csv")
{}
seconds <- system.time(found <- run())[["elapsed"]]
writeLines(format(c(seconds, answer(found)), digits = 15), "answer.txt")
"""


def _gpboost(survey: Survey, **options: object) -> object:
    from gpboost import GPModel

    model = GPModel(gp_coords=survey.sites.xy, cov_function="exponential", **options)
    model.fit(survey.values, np.ones((len(survey), 1)))
    return model


def gpboost_fit() -> Timed:
    survey = surveys.nysted()
    seconds, model = best_time(lambda: _gpboost(survey), 5)
    return seconds, -model.get_current_neg_log_likelihood()


def gpboost_capelin() -> Timed:
    """The time of a Vecchia fit to all samples, and the held-out RMSE of a fit to the rest."""
    survey, held = surveys.capelin_split()
    seconds, _ = best_time(lambda: _gpboost(survey, gp_approx="vecchia"), 1)
    model = _gpboost(survey.take(np.flatnonzero(~held)), gp_approx="vecchia")
    found = model.predict(gp_coords_pred=survey.sites.xy[held], X_pred=np.ones((held.sum(), 1)))
    return seconds, np.sqrt(np.mean((found["mu"] - survey.values[held]) ** 2))


def pykrige_map(neighbours: int | None) -> Timed:
    from pykrige.ok import OrdinaryKriging

    survey, covariance = surveys.nysted(), surveys.NYSTED_COVARIANCE
    parameters = {
        "psill": covariance.partial_sill,
        "range": 3 * covariance.scale,
        "nugget": covariance.nugget,
    }
    local = {"backend": "C", "n_closest_points": neighbours} if neighbours else {}
    x, y = np.ascontiguousarray(surveys.NYSTED_GRID.centres().T)

    def krige() -> np.ndarray:
        kriging = OrdinaryKriging(*survey.sites.xy.T, survey.values, "exponential", parameters)
        mean, variance = kriging.execute("points", x, y, **local)
        return np.append(mean, np.sqrt(variance))

    return best_time(krige)


def fields_fit() -> Timed:
    seconds, answer = _in_r(_FIELDS_FIT)
    return seconds, answer[0]


def gstat_map(neighbours: int | None) -> Timed:
    return _in_r(_GSTAT_KRIGING.format(surveys.NYSTED_COVARIANCE, neighbours or "Inf"))


def _in_r(script: str) -> Timed:
    survey = surveys.nysted()
    with tempfile.TemporaryDirectory() as folder:
        for name, table, header in (
            ("survey", np.column_stack([survey.sites.xy, survey.values]), "x,y,z"),
            ("cells", surveys.NYSTED_GRID.centres(), "x,y"),
        ):
            np.savetxt(
                Path(folder, f"{name}.csv"), table, delimiter=",", header=header, comments=""
            )
        Path(folder, "job.R").write_text(_R_FRAME.format(script))
        subprocess.run(["Rscript", "job.R"], cwd=folder, check=True, capture_output=True)
        numbers = np.loadtxt(Path(folder, "answer.txt"))
    return numbers[0], numbers[1:]
