"""What a fitted hurdle model means, in plain sentences."""

from __future__ import annotations

from dataclasses import replace

from ..hurdle import HurdleComparison, HurdleData, HurdleModel
from ..hurdle.cautions import has_pattern
from ..hurdle.hyper import RANGE, RHO
from ..wording import counted, sample_count

STRUCTURE_MEANINGS = {
    "spatial": "One map serves for all periods: hot spots persist, at a steady level.",
    "opportunistic": "Each period has a map of its own: hot spots jump, and the last survey says "
    "nothing of where they will be next.",
    "persistent": "Hot spots persist in the same places, while the overall level goes up and down "
    "from period to period.",
    "trend": "Hot spots persist in the same places, while the level follows a smooth trend.",
    "progressive": "Each period's map grows out of the last: hot spots drift, slowly if rho is "
    "near 1 and so fast that they jump if it is near 0.",
}
_PERSISTS_ABOVE, _JUMPS_BELOW = 0.8, 0.25


def patch_sizes(model: HurdleModel) -> str:
    """The answer of a fit."""
    data = model.data
    share = len(data.rows("abundance")) / len(data)
    opening = f"{share:.0%} of the {len(data):,} samples of {data.name} are above zero"
    sizes = {
        part: data.distance(reach.mean)
        for part in data.parts
        if has_pattern(model, part) and (reach := model.hyperparameter(part, RANGE))
    }
    if not sizes:
        return f"{opening}, with no clear spatial pattern."
    if model.spec.share_field or len(model.family.parts) < len(data.parts):
        return f"{opening}, in patches about {sizes['occurrence']} across."
    clauses = [f"{size} across for {part}" for part, size in sizes.items()]
    return f"{opening}, in patches about {' and '.join(clauses)}."


def choices_made(model: HurdleModel) -> str:
    """How the samples were treated."""
    data, spec = model.data, model.spec
    said = [f"The family was {spec.family}."] * (len(data.parts) > 1)
    said.append(
        f"The mesh had {len(model.mesh.x):,} nodes, {data.distance(model.mesh.spacing)} apart."
    )
    if model.pools:
        said.append(
            f"The {len(data):,} samples were pooled along their lines into {len(model.fitted):,}."
        )
    if data.line and spec.line_effects != "none":
        said.append(f"Each of the {counted(max(data.line) + 1, 'line')} had an effect of its own.")
    if spec.has_levels and len(data.periods) > 1:
        said.append("Each period had a free level.")
    return " ".join(said)


def worth(data: HurdleData, period: str, samples: int, ess: float) -> str:
    when = f" of {period}" * (len(data.periods) > 1)
    return (
        f"For the mean of the underlying process, the {samples:,} samples{when} have an effective "
        f"sample size of about {sample_count(ess)}."
    )


def scales(model: HurdleModel) -> list[str]:
    """On what scale each part's terms are."""
    family, notes = model.family, []
    if "occurrence" in family.parts:
        notes.append("Occurrence is on the scale of log odds.")
    effort = " for each unit of effort" if model.data.effort else ""
    if family.name == "beta":
        notes.append("Abundance is the log odds of the mean cover where present.")
    elif family.parts == ("abundance",):
        notes.append(f"Abundance is the logarithm of the mean{effort}, zeros included.")
    elif family.counts:
        notes.append(f"Abundance is the logarithm of the mean{effort}, before zeros are cut off.")
    elif len(family.parts) > 1:
        notes.append(f"Abundance is the logarithm of the mean where present{effort}.")
    return notes


def has_hot_spots(model: HurdleModel) -> bool:
    return any(has_pattern(model, part) for part in model.data.parts)


def movement(model: HurdleModel) -> str:
    """Whether hot spots persist, drift or jump, as a clause."""
    parts = [part for part in model.data.parts if has_pattern(model, part)]
    if not parts:
        return "there are no clear hot spots"
    if len(model.data.periods) == 1:
        return "one period cannot show whether hot spots persist, drift or jump"
    verbs = {part: _verb(model, part) for part in parts}
    if len(set(verbs.values())) == 1:
        return f"hot spots {verbs[parts[0]]}"
    return ", while ".join(f"hot spots of {part} {verb}" for part, verb in verbs.items())


def _verb(model: HurdleModel, part: str) -> str:
    rho, steps = model.hyperparameter(part, RHO), model.data.periods.steps
    if rho is None:
        return "jump" if model.spec.field_varies else "persist"
    if rho.mean ** steps[-1] > _PERSISTS_ABOVE:
        return "persist"
    gap = steps[-1] / (len(steps) - 1)
    if rho.mean**gap < _JUMPS_BELOW:
        return "jump"
    return "drift" if rho.lower**gap > _JUMPS_BELOW / 2 else "drift or jump"


def verdict(comparison: HurdleComparison) -> str:
    """The answer of a comparison."""
    model = comparison.best.model
    structures = {each.fit.model.spec.structure for each in comparison.ranking}
    if len({each.fit.model.spec.family for each in comparison.ranking}) > 1:
        same = [
            each for each in comparison.ranking if each.fit.model.spec.family == model.spec.family
        ]
        under_it = verdict(replace(comparison, ranking=tuple(same)))
        return f"The {model.spec.family} family predicts best. {under_it}"
    if len(structures) == 1 and len(model.data.periods) > 1:
        return f"Only the {model.spec.structure} structure was fitted; under it, {movement(model)}."
    sharing = " with shared components" if model.spec.shares else ""
    doubt = ", but narrowly" if _other_readings(comparison) else ""
    return f"The {model.spec.structure} structure{sharing} fits best{doubt}: {movement(model)}."


def rivals(comparison: HurdleComparison) -> str:
    """How firm the verdict is."""
    if len(comparison.ranking) == 1:
        return "No other model was fitted."
    family = comparison.best.model.spec.family
    labels = "; ".join(
        model.spec.label + f" ({model.spec.family})" * (model.spec.family != family)
        for model in _close(comparison)
    )
    if not labels:
        return "Every other model fits clearly worse."
    others = "; or that ".join(_other_readings(comparison))
    doubt = f" So it may instead be that {others}." if others else ""
    return f"The data cannot tell the best model from: {labels}.{doubt}"


def _close(comparison: HurdleComparison) -> list[HurdleModel]:
    return [each.fit.model for each in comparison.ranking[1:] if each.is_close]


def _other_readings(comparison: HurdleComparison) -> list[str]:
    """What the close models say of the hot spots, where it differs from what the best says."""
    readings = {movement(model) for model in _close(comparison)}
    return sorted(readings - {movement(comparison.best.model)})


def sharing_meaning(comparison: HurdleComparison) -> str:
    """Whether one pattern serves both parts, as far as the comparison can tell."""
    model = comparison.best.model
    if len(model.data.parts) == 1:
        return "The values are all 0 or 1, so occurrence is modelled alone."
    if len(model.family.parts) == 1:
        return "In this family, one pattern decides both occurrence and abundance."
    if not any(each.fit.model.spec.share_field for each in comparison.ranking):
        return "Occurrence and abundance were modelled apart: no shared pattern was fitted."
    if any(rival.spec.share_field != model.spec.share_field for rival in _close(comparison)):
        return "It is open whether occurrence and abundance follow one spatial pattern or two."
    if model.spec.share_field:
        return (
            "Occurrence and abundance follow one spatial pattern, as when one process decides "
            "both; the field scale says how strongly abundance follows it."
        )
    if not all(has_pattern(model, part) for part in model.data.parts):
        return "Occurrence and abundance are better modelled with no shared spatial pattern."
    alike = f", but respond alike to {' and '.join(model.spec.shared_smooth)}" * model.spec.shares
    return f"Occurrence and abundance each have a spatial pattern of their own{alike}."
