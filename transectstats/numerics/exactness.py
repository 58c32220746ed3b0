"""Chooses between exact and approximate computation, and refuses what memory cannot hold."""

from __future__ import annotations

from ..choices import ROUTES, require_choice
from ..errors import TransectaError
from ..sites import Sites

# Measured by benchmarks.threshold; see docs/performance.md.
EXACT_LIMIT = 3000
MEMORY_LIMIT = 8e9
_BYTES_AN_ENTRY = 40  # five n-by-n arrays of doubles are alive at the peak of a fit


def is_exact(sites: Sites, route: str = "auto") -> bool:
    """Whether to work with the whole covariance matrix."""
    require_choice("route", route, ROUTES)
    exact = len(sites) <= EXACT_LIMIT if route == "auto" else route == "exact"
    if sites.xy.shape[1] > 2:  # the fast sums work on a plane
        exact = True
    if exact:
        require_dense_memory(len(sites))
    return exact


def require_dense_memory(count: int) -> None:
    needed = _BYTES_AN_ENTRY * count**2
    if needed > MEMORY_LIMIT:
        raise TransectaError(
            f"Exact computation on {count:,} points needs about {needed / 1e9:,.0f} GB of memory, "
            f"over the limit of {MEMORY_LIMIT / 1e9:.0f} GB. Set the route to auto, or use at most "
            f"{int((MEMORY_LIMIT / _BYTES_AN_ENTRY) ** 0.5):,} points."
        )
