"""Has it changed, and how much effort will show it?"""

from .compare import compare_groups
from .groups import Groups, make_groups
from .power import PowerStudy, power_study
from .precision import Precision, precision_of
from .results import Comparison

__all__ = [
    "Comparison",
    "Groups",
    "PowerStudy",
    "Precision",
    "compare_groups",
    "make_groups",
    "power_study",
    "precision_of",
]
