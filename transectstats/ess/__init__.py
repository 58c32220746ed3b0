"""Effective sample sizes: of a survey, of several variables, of a lattice, and in closed form."""

from .assessment import Assessment, effective_sample_size
from .closed_forms import (
    ar1_ess,
    intraclass_ess,
    jacobi_ess,
    matrix_ess,
    power_exponential_factor,
    student_t_factor,
)
from .contiguity import polygon_neighbours
from .exact import sites_ess
from .intervals import Interval
from .lattice import LatticeEss, lattice_ess
from .options import EssOptions
from .rivals import RivalEss
from .thinning import Thinned, Thinning, thin
from .weighted import WeightedEss, weighted_ess

__all__ = [
    "Assessment",
    "EssOptions",
    "Interval",
    "LatticeEss",
    "RivalEss",
    "Thinned",
    "Thinning",
    "WeightedEss",
    "ar1_ess",
    "effective_sample_size",
    "intraclass_ess",
    "jacobi_ess",
    "lattice_ess",
    "matrix_ess",
    "polygon_neighbours",
    "power_exponential_factor",
    "sites_ess",
    "student_t_factor",
    "thin",
    "weighted_ess",
]
