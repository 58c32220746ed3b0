"""The route for values with many zeros: one hurdle model of all the surveys."""

from __future__ import annotations

from dataclasses import replace

from ..estimation.figures import Figure
from ..hurdle import (
    HurdleFit,
    HurdlePredictor,
    HurdleSpec,
    fit_hurdle,
    make_hurdle_data,
    map_hurdle,
)
from ..hurdle.planning import latest_pilot
from ..hurdle.totals import Stock
from ..progress import Progress, portion
from ..report.hurdle_words import choices_made
from ..wording import held_out_verdict
from .brief import Brief, Records
from .result import Analysis, Total

_FEWEST_FOR_A_CURVE = 10  # different values of a covariate


def by_hurdle(records: Records, brief: Brief, progress: Progress) -> Analysis:
    data = make_hurdle_data(
        records.xy,
        records.values,
        records.time,
        records.effort,
        covariates=records.covariates,
        name=records.name,
        order=records.order,
        transect=records.transect,
        time_of_day=records.time_of_day,
    )
    sample_area, count = brief.unit.area or 1.0, len(data.periods)
    data = replace(
        data, crs=brief.crs_wkt, input_crs=brief.input_crs_wkt, sample_area=brief.unit.area
    )
    smooth = [name for name, own in data.covariates.items() if len(set(own)) >= _FEWEST_FOR_A_CURVE]
    spec = HurdleSpec(
        structure="progressive" if count > 1 else "spatial",
        linear=tuple(name for name in data.covariates if name not in smooth),
        smooth=tuple(smooth),
        period_levels="free" if count > 1 else "none",
    )
    fit = fit_hurdle(data, spec, portion(progress, 0.0, 0.6))
    model = fit.model
    result = map_hurdle(
        HurdlePredictor(model, progress=portion(progress, 0.6, 0.75)),
        brief.grid,
        {"density": brief.density, "density_sd": brief.error},
        sample_area,
        brief.covariates_at,
        brief.outline,
        progress=portion(progress, 0.75, 0.97),
        areas=brief.areas,
    )
    pilot = latest_pilot(data, portion(progress, 0.97, 1.0))

    reason = "a hurdle model gives the map and the total, held to the samples' level."
    reason += f" It covers all {count} surveys, each with a level of its own." * (count > 1)
    reason += " The logging is dense, so it was pooled along the lines." * bool(model.pools)
    over_time = ", each survey's growing out of the last" * (count > 1)
    effects = f", and effects of {' and '.join(data.covariates)}" * bool(data.covariates)
    method = (
        "Occurrence and abundance were modelled after Paradinas et al. (2017), with Matérn fields "
        f"on a mesh (Lindgren, Rue and Lindström 2011){over_time}{effects}, and fitted by nested "
        "Laplace approximations (Rue, Martino and Chopin 2009)."
    )
    summed = (
        "Means and their 95% credible intervals came from posterior draws, held to the samples."
    )
    return Analysis(
        records.name,
        brief.unit,
        brief.is_drawn,
        "hurdle",
        reason,
        _totals(result.whole, sample_area),
        tuple(_totals(each, sample_area) for each in result.polygons),
        data.period.count(count - 1),
        pilot[1].ess if pilot and pilot[0] == count - 1 else None,
        result.maps.previews["density"],
        data.periods,
        _verdict(fit),
        (method, _in_the_past(choices_made(model)), summed),
        tuple(dict.fromkeys((*data.warnings, *model.warnings, *result.warnings))),
        model,
    )


def _totals(stock: Stock | None, sample_area: float) -> tuple[Total, ...]:
    if not (stock and stock.area):
        return ()
    found, share = [], sample_area / stock.area
    for each in stock.totals:
        mean = Figure(each.total, each.sd, each.lower, each.upper).times(share)
        design = each.design.times(share) if each.design else None
        beside = design, each.is_uneven, each.plain_mean, each.ess, each.faults
        found.append(Total(each.period, stock.area, mean, *beside))
    return tuple(found)


def _in_the_past(sentences: str) -> str:
    return sentences.replace(" is ", " was ").replace(" has ", " had ").replace("_", " ")


def _verdict(fit: HurdleFit) -> str:
    if fit.held_out:
        return held_out_verdict("lines", fit.held_out.coverage)
    return held_out_verdict("samples", fit.left_out.coverage) if fit.left_out else ""
