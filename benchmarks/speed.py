"""Transecta beside its peers, in one run: ``make bench``, or name some of the comparisons.

Each measurement has a process of its own, so that its peak memory is its own.
"""

from __future__ import annotations

import argparse
import itertools
import multiprocessing
import resource
import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Callable

import numpy as np

from . import ours, peers
from .timing import Timed, unit_c


@dataclass(frozen=True)
class Measured:
    seconds: float
    answer: Any
    gigabytes: float


def _with_peak(job: Callable[..., Timed], *arguments: Any) -> Measured:
    seconds, answer = job(*arguments)
    status = dict(line.split(":", 1) for line in Path("/proc/self/status").read_text().splitlines())
    peak = max(
        int(status["VmHWM"].split()[0]), resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    )
    return Measured(seconds, answer, peak / 1e6)


def measure(job: Callable[..., Timed], *arguments: Any) -> Measured:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_peak, job, *arguments).result()


def show(
    label: str, found: Measured, remark: str, against: Measured | None = None, unit: float = 0.0
) -> None:
    ratio = f"{found.seconds / against.seconds:.1f}" if against else ""
    in_c = found.seconds / (unit or unit_c())
    figures = f"{found.seconds:.2f} | {in_c:.2f} | {ratio} | {found.gigabytes:.2f}"
    print(f"| {label} | {figures} | {remark} |", flush=True)


def require(agrees: bool, what: str) -> None:
    if not agrees:
        raise SystemExit(f"The answers disagree: {what}.")


def fitting(folder: Path) -> None:
    mine = measure(ours.library_fit)
    show("Exact ML fit, Nysted, n = 990", mine, f"log-likelihood {mine.answer:.4f}")
    for name, job in (("GPBoost", peers.gpboost_fit), ("fields", peers.fields_fit)):
        peer = measure(job)
        show(f"- {name}", peer, f"log-likelihood {peer.answer:.4f}", mine)
        require(-1e-3 < mine.answer - peer.answer < 0.1, f"the log-likelihood of {name}")
    spatial, serial = (measure(ours.layer_fit, folder, serial) for serial in (False, True))
    show("The same, from layer to file", spatial, f"log-likelihood {spatial.answer:.4f}")
    show("- with the serial part", serial, f"log-likelihood {serial.answer:.4f}", spatial)


def kriging(folder: Path) -> None:
    exact = measure(ours.library_map, None)
    errors = np.tile(np.split(exact.answer, 2)[1], 2)

    def departure(found: Measured) -> float:
        return float(np.sqrt(np.mean(((found.answer - exact.answer) / errors) ** 2)))

    local = measure(ours.library_map, 32)
    for label, mine, neighbours, allowed in (
        ("Global kriging with errors, 990 points to 50,000 cells", exact, None, 1e-5),
        ("The same with 32 neighbours", local, 32, 0.2),
    ):
        show(
            label, mine, f"{departure(mine):.2g} standard errors from global" if neighbours else ""
        )
        for name, job in (("PyKrige", peers.pykrige_map), ("gstat", peers.gstat_map)):
            peer = measure(job, neighbours)
            show(f"- {name}", peer, f"{departure(peer):.2g} standard errors from global", mine)
            require(max(departure(peer), departure(mine)) < allowed, f"the map of {name}")
    from_layer = measure(ours.layer_map, folder)
    show("Global kriging, from layer to files", from_layer, f"{from_layer.answer:,} cells")


def defaults(folder: Path) -> None:
    for algorithm in ("areamean", "krige", "ess"):
        found = measure(ours.layer_default, folder, algorithm)
        show(f"Default {algorithm} with its report, Nysted, n = 990", found, "")
        require(found.answer, f"{algorithm} and its samples")


def gartner(folder: Path) -> None:
    for field, ordered in itertools.product(("moist", "mass"), (False, True)):
        found = measure(ours.gartner_ess, folder, field, ordered)
        unit, answer = found.answer
        show(f"Default ess of {field}{', in order' * ordered}, n = 2,900", found, answer, unit=unit)


def capelin(folder: Path) -> None:
    mine, peer = measure(ours.capelin), measure(peers.gpboost_capelin)
    show("Spatial fit, capelin, n = 22,640", mine, f"held-out RMSE {mine.answer:.4f}")
    show("- GPBoost's Vecchia", peer, f"held-out RMSE {peer.answer:.4f}", mine)
    require(abs(mine.answer / peer.answer - 1) < 0.1, "the held-out error of GPBoost")


def baja(folder: Path) -> None:
    found = measure(ours.baja, folder)
    show("Fit, ESS and map, Baja, n = 82,970", found, found.answer)


def million(folder: Path) -> None:
    smaller = None
    for count in (100_000, 1_000_000):
        measure(ours.write_simulated, folder, count)
        found = measure(ours.simulated, folder, count)
        show(
            f"Fit with serial part, ESS and map, simulated, n = {count:,}",
            found,
            found.answer,
            smaller,
        )
        smaller = found


def blas_in_use() -> str:
    lines = Path("/proc/self/maps").read_text().splitlines()
    return ", ".join(
        sorted(
            {
                Path(line.split()[-1]).name
                for line in lines
                if "blas" in line.lower() and "/lib" in line and "scipy/" not in line
            }
        )
    )


def main() -> None:
    comparisons = {
        job.__name__: job for job in (defaults, fitting, kriging, gartner, capelin, baja, million)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(comparisons), help=", ".join(comparisons))
    names = parser.parse_args().names
    print(f"C = {unit_c():.2f} s on {multiprocessing.cpu_count()} cores; BLAS: {blas_in_use()}\n")
    print("| Job | s | C | Ratio | Peak GB | Answer |\n|---|--:|--:|--:|--:|---|")
    with tempfile.TemporaryDirectory() as folder:
        for name in names:
            comparisons[name](Path(folder))


if __name__ == "__main__":
    main()
