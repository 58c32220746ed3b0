"""Simulated surveys with a known truth. Needs no QGIS."""

import numpy as np

from transectstats import Covariance, Sites, make_survey

KELP = Covariance(nugget=0.004, partial_sill=0.017, scale=86.87, serial_variance=0.025, ar=(0.86,))
UTM_ORIGIN = np.array([500_000.0, 6_000_000.0])


def transect_sites(transects=10, stations=16, spacing=10.0, gap=100.0):
    """Parallel east-west lines, each swum in the same direction, in UTM-sized coordinates."""
    line, station = np.divmod(np.arange(transects * stations), stations)
    return Sites.in_order(np.column_stack([station * spacing, line * gap]) + UTM_ORIGIN, line)


def simulate(covariance, sites, seed=0, mean=0.0):
    """One Gaussian realisation at the sites."""
    noise = np.random.default_rng(seed).standard_normal(len(sites))
    return mean + np.linalg.cholesky(covariance.matrix(sites)) @ noise


def simulated_survey(covariance=KELP, sites=None, seed=0, mean=1.3):
    sites = transect_sites() if sites is None else sites
    values = simulate(covariance, sites, seed, mean)
    return make_survey(sites.xy, values, sites.rank, sites.transect)
