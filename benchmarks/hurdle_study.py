"""Repeats the simulation study of Paradinas et al., and checks the intervals of totals.

Run as ``python -m benchmarks.hurdle_study [sharing] [structures] [totals] [--repeats N]``.
"""

from __future__ import annotations

import argparse
import sys
from collections import Counter
from dataclasses import replace

import numpy as np

from transectstats.choices import STRUCTURES
from transectstats.grid import Grid
from transectstats.hurdle import HurdlePredictor, HurdleSpec, compare_hurdles, fit_hurdle

from .hurdle_surveys import SIDE, simulate

SPEC = HurdleSpec(family="gamma", nodes=150)


def sharing(repeats: int = 100) -> None:
    """One survey of 400 hauls, fitted with and without a shared field."""
    print("| Data from | Sharing has the smaller WAIC | occurrence LCPO | abundance LCPO |", end="")
    print(" Median WAIC gain |\n|---|---|---|---|---|")
    for name, one_process in (("one process", True), ("two processes", False)):
        gains = []
        for seed in range(repeats):
            data = simulate("spatial", 400, 1, seed, one_process).data
            models = [fit_hurdle(data, replace(SPEC, share_field=s)).model for s in (False, True)]
            scores = np.array([(m.waic, m.lcpo_occurrence, m.lcpo_abundance) for m in models])
            gains.append(scores[0] - scores[1])
        wins = " | ".join(f"{count} of {repeats}" for count in (np.array(gains) > 0).sum(axis=0))
        print(f"| {name} | {wins} | {np.median(gains, axis=0)[0]:.1f} |", flush=True)


def structures(repeats: int = 20) -> None:
    """Eight surveys of 80 hauls, from two processes."""
    picked: Counter[tuple[str, str]] = Counter()
    for seed in range(repeats):
        for index, truth in enumerate(STRUCTURES):
            data = simulate(truth, 640, 8, 1000 * (index + 1) + seed).data
            ranking = compare_hurdles(data, SPEC, sharing=False).ranking
            picked[truth, ranking[0].fit.model.spec.structure] += 1
            order = (f"{each.fit.model.spec.structure} {each.delta:.1f}" for each in ranking)
            print(f"{truth} {seed}: {', '.join(order)}", file=sys.stderr, flush=True)
    print(f"| Simulated | {' | '.join(STRUCTURES)} |\n|---|{'---|' * len(STRUCTURES)}")
    for truth in STRUCTURES:
        print(f"| {truth} | {' | '.join(str(picked[truth, each]) for each in STRUCTURES)} |")


def totals(repeats: int = 40) -> None:
    """Four surveys of 150 hauls, fitted with the structure that made them."""
    print("| Structure | 95% intervals that hold the true total | Mean of estimate / truth |")
    print("|---|---|---|")
    cells = Grid.covering((0, 0, SIDE, SIDE), SIDE / 40).centres()
    for index, structure in enumerate(("persistent", "progressive")):
        covered, ratios = [], []
        for seed in range(repeats):
            survey = simulate(structure, 600, 4, 10_000 * (index + 1) + seed)
            model = fit_hurdle(survey.data, replace(SPEC, structure=structure)).model
            found, truth = HurdlePredictor(model).predict(cells), survey.density(cells).sum(axis=0)
            lower, upper = np.quantile(found.sums, [0.025, 0.975], axis=1)
            covered += list((lower < truth) & (truth < upper))
            ratios += list(found.surfaces["density"].sum(axis=0) / truth)
        print(
            f"| {structure} | {sum(covered)} of {len(covered)} | {np.mean(ratios):.3f} |",
            flush=True,
        )


def main() -> None:
    studies = {study.__name__: study for study in (sharing, structures, totals)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", default=list(studies))
    parser.add_argument("--repeats", type=int)
    arguments = parser.parse_args()
    for name in arguments.studies:
        print(f"\n{studies[name].__doc__}\n")
        studies[name](*filter(None, [arguments.repeats]))


if __name__ == "__main__":
    main()
