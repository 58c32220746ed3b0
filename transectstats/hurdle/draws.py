"""Joint posterior draws of a fitted model's coefficients and fields."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from ..errors import TransectaError
from ..progress import Progress, steps
from .effects import Effect
from .laplace import Laplace
from .latent import LatentModel, Values, latent_models, loading
from .model import HurdleModel, Quadrature

_PAIRS_AT_ONCE = 50


@dataclass(frozen=True)
class PartDraws:
    """One part's ``effects`` with their (coefficients, draws), and its (periods, nodes, draws).

    A field that is the same in all periods has one period. ``lines`` has the lines' effects as
    (lines, draws), and ``dispersions`` the family's, as (hypers, draws).
    """

    effects: list[Effect]
    coefficients: np.ndarray
    field: np.ndarray
    lines: np.ndarray
    dispersions: np.ndarray


def draw_parts(
    model: HurdleModel, pairs: int, seed: int, progress: Progress
) -> dict[str, PartDraws]:
    """Twice ``pairs`` draws, shared among the hyperparameters' points by their weights."""
    latents, random = (
        latent_models(model.fitted, model.spec, model.mesh),
        np.random.default_rng(seed),
    )
    names = [tuple(hyper.name for hyper in latent.hypers) for latent in latents]
    if names != [quadrature.names for quadrature in model.quadratures]:
        raise _unusable("does not name the hyperparameters of the entry 'spec'")
    found = {}
    for (latent, quadrature), step in steps(list(zip(latents, model.quadratures)), progress):
        found.update(_draw_latent(latent, quadrature, pairs, random, step))
    return found


def _draw_latent(
    latent: LatentModel,
    quadrature: Quadrature,
    pairs: int,
    random: np.random.Generator,
    progress: Progress,
) -> dict[str, PartDraws]:
    size = len(latent.fields[0].steps), len(latent.fields[0].elements.mass), 2 * pairs
    roles, owners = np.array([(e.role, e.part) for e in latent.effects])[latent.owner].T
    kept, of_lines = roles != "line", {p: (roles == "line") & (owners == p) for p in latent.slices}
    found = {
        part: PartDraws(
            [effect for effect in latent.effects if effect.role != "line"],
            np.empty((kept.sum(), 2 * pairs), dtype=np.float32),
            np.empty(size, dtype=np.float32),
            np.empty((of_lines[part].sum(), 2 * pairs), dtype=np.float32),
            np.empty((len(latent.dispersions), 2 * pairs)),
        )
        for part in latent.slices
    }
    # Shuffled, so that independent parts do not pair off their hyperparameters.
    columns = random.permutation(2 * pairs).reshape(pairs, 2)
    ends = np.round(np.cumsum([0, *quadrature.weights]) * pairs).astype(int)
    start = None
    for point, first, last in zip(quadrature.points, ends, ends[1:]):
        values = _values(latent, point)
        if first == last:
            continue
        laplace = Laplace(latent, values, start, partial(progress, first / pairs))
        start = laplace.eta if start is None else start
        for batch in range(first, last, _PAIRS_AT_ONCE):
            chosen = columns[batch:last][:_PAIRS_AT_ONCE].T.ravel()
            coefficients, *fields = laplace.draw(len(chosen) // 2, random)
            for part, draws in found.items():
                loadings = latent.column_loadings(part, values)[:, None]
                draws.coefficients[:, chosen] = (loadings * coefficients)[kept]
                draws.lines[:, chosen] = (loadings * coefficients)[of_lines[part]]
                for row, hyper in zip(draws.dispersions, latent.dispersions):
                    row[chosen] = values[hyper]
                field = sum(
                    loading(f, part, values) * each for f, each in zip(latent.fields, fields)
                )
                draws.field[..., chosen] = np.reshape(field, (size[1], size[0], -1)).swapaxes(0, 1)
        del laplace  # its factors can be large
    return found


def _values(latent: LatentModel, point: tuple[float, ...]) -> Values:
    for hyper, value in zip(latent.hypers, point):
        lowest, highest = hyper.natural(np.array(hyper.bounds))
        if not lowest - 1e-9 * abs(lowest) <= value <= highest * (1 + 1e-9):
            raise _unusable(f"has an impossible {hyper.name} of {value:g}")
    return dict(zip(latent.hypers, point))


def _unusable(problem: str) -> TransectaError:
    return TransectaError(
        f"The model cannot be used: its entry 'quadratures' {problem}. Fit the model again."
    )
