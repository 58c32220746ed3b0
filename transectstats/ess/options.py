"""How an effective sample size is assessed."""

from __future__ import annotations

from dataclasses import dataclass

from .. import choices
from ..errors import TransectaError


@dataclass(frozen=True)
class EssOptions:
    """The defaults give a 95% profile-likelihood interval.

    Attributes
    ----------
    interval : ``profile``, ``bootstrap`` (parametric), ``block`` (Sherman's), ``none``, or
        ``rivals``, a wider profile that spans the rival models and any range.
    level : the interval's confidence level.
    replicates, seed : of the bootstrap.
    blocks : into how many parts the block method cuts the survey.
    degrees_of_freedom, shape : of the Student-t and power-exponential factors.
    route : ``exact``, ``approximate``, or ``auto`` to choose by size.
    for_stock : whether to give the ESS for the area's stock too, which takes a fit of its own.
    """

    interval: str = "profile"
    level: float = 0.95
    replicates: int = 200
    seed: int = choices.DEFAULT_SEED
    blocks: int = 4
    degrees_of_freedom: float = 5.0
    shape: float = 0.5
    route: str = "auto"
    for_stock: bool = True

    def __post_init__(self) -> None:
        choices.require_choice("interval method", self.interval, choices.INTERVALS)
        if not 0.5 <= self.level < 1:
            raise TransectaError(f"The confidence level is {self.level:g}. Give one such as 0.95.")
        if self.replicates < 20 or self.blocks < 2:
            raise TransectaError("An interval needs at least 20 replicates and at least 2 blocks.")
