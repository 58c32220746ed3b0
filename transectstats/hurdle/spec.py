"""What to fit: the form of a hurdle model and its priors."""

from __future__ import annotations

from dataclasses import dataclass, field

from .. import choices
from ..choices import STRUCTURES, require_choice
from ..errors import TransectaError

OCCURRENCE, ABUNDANCE, SHARED = "occurrence", "abundance", "shared"
FEWEST_PERIODS = {"spatial": 1, "opportunistic": 2, "persistent": 2, "trend": 3, "progressive": 2}


@dataclass(frozen=True)
class HurdlePriors:
    """Penalised-complexity priors, each set by a value that has a 5% chance of being passed.

    Attributes
    ----------
    range : the field's range is seldom below this; None is 4% of the survey's diameter.
    field_sd : the field's standard deviation, on the logit or log scale, is seldom above this.
    effect_sd : the same for smooth effects, the trend and the periods' intensities.
    coefficient_sd : standard deviation of the normal prior of intercepts and of the effect of
        one standard deviation of a covariate.
    """

    range: float | None = None
    field_sd: float = choices.DEFAULT_FIELD_SD
    effect_sd: float = choices.DEFAULT_EFFECT_SD
    coefficient_sd: float = choices.DEFAULT_COEFFICIENT_SD

    def __post_init__(self) -> None:
        if self.range is not None and not 0 < self.range < 1e100:
            raise TransectaError(f"The prior range is {self.range:g}. Give a distance above zero.")
        for name in ("field_sd", "effect_sd", "coefficient_sd"):
            if not 0.01 <= getattr(self, name) <= 100:
                raise TransectaError(
                    f"The prior {name} is {getattr(self, name):g}. Give a value from 0.01 to 100."
                )


@dataclass(frozen=True)
class HurdleSpec:
    """The form of a hurdle model (Paradinas et al., 2017, equations 5 to 10).

    Attributes
    ----------
    structure : ``spatial``, ``opportunistic``, ``persistent``, ``trend`` or ``progressive``.
    linear, smooth : names of the covariates with a linear effect, and with an RW2 effect.
    share_field : whether abundance takes a multiple of occurrence's field and period effects.
    shared_smooth : those of ``smooth`` that the two parts share in the same way.
    family : one of ``choices.FAMILIES``; ``auto`` suits the values.
    nodes : about how many nodes the mesh has, its buffer included; None suits the survey.
    integration : ``ccd`` integrates over the hyperparameters; ``mode`` takes their mode alone.
    factors : names of the covariates whose values are classes.
    period_levels : ``free`` gives each period a level of its own, and ``none`` leaves levels to
        the structure. ``auto`` is free under the two structures that say nothing of the level.
    pooling, line_effects : ``auto`` pools dense samples, and gives each line an effect.

    The ``spec`` of a fitted model has its family filled in, and ``none`` for what it
    did not use.
    """

    structure: str = STRUCTURES[0]
    linear: tuple[str, ...] = ()
    smooth: tuple[str, ...] = ()
    share_field: bool = False
    shared_smooth: tuple[str, ...] = ()
    family: str = choices.FAMILIES[0]
    nodes: int | None = None
    integration: str = choices.INTEGRATIONS[0]
    priors: HurdlePriors = field(default_factory=HurdlePriors)
    factors: tuple[str, ...] = ()
    period_levels: str = "none"
    pooling: str = "auto"
    line_effects: str = "auto"

    def __post_init__(self) -> None:
        require_choice("structure", self.structure, STRUCTURES)
        require_choice("family", self.family, choices.FAMILIES)
        require_choice("integration", self.integration, choices.INTEGRATIONS)
        require_choice("kind of period levels", self.period_levels, choices.PERIOD_LEVELS)
        require_choice("pooling", self.pooling, choices.POOLINGS)
        require_choice("kind of line effects", self.line_effects, choices.LINE_EFFECTS)
        if self.nodes is not None and not choices.FEWEST_NODES <= self.nodes <= choices.MOST_NODES:
            raise TransectaError(
                f"A mesh cannot have {self.nodes:,} nodes. "
                f"Give {choices.FEWEST_NODES} to {choices.MOST_NODES:,}."
            )
        for name in self.covariates:
            if self.covariates.count(name) > 1:
                raise TransectaError(
                    f"The covariate {name!r} is given twice. Give it once, as linear, smooth or "
                    "a factor: a smooth effect includes a straight line."
                )
        for name in self.shared_smooth:
            if name not in self.smooth:
                raise TransectaError(
                    f"{name!r} is to be shared, but has no smooth effect. "
                    "Add it to the smooth covariates."
                )

    @property
    def covariates(self) -> tuple[str, ...]:
        return (*self.linear, *self.smooth, *self.factors)

    @property
    def shares(self) -> bool:
        return self.share_field or bool(self.shared_smooth)

    @property
    def sharing(self) -> str:
        """What the parts share, in words."""
        shared = ["field"] * self.share_field + list(self.shared_smooth)
        return " + ".join(shared) or "none"

    @property
    def label(self) -> str:
        return self.structure + (f", shared {self.sharing}" if self.shares else "")

    @property
    def field_varies(self) -> bool:
        """Whether each period has a field of its own."""
        return self.structure in ("opportunistic", "progressive")

    @property
    def tells_periods_apart(self) -> bool:
        return self.structure != "spatial" or self.has_levels

    @property
    def has_levels(self) -> bool:
        """Whether each period has a free level of its own."""
        return self.field_varies if self.period_levels == "auto" else self.period_levels == "free"
