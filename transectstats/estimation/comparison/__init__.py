"""Has it changed, and how much effort will show it?"""

from .compare import Comparison, compare_groups
from .groups import Groups, make_groups
from .power import PowerStudy, Precision, power_study, precision_of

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
