"""Dutilleul's modified t and F tests of correlation between spatial variables."""

from .correlogram import Correlogram, VariogramModel
from .significance import (
    CorrelationTest,
    Significance,
    correlation_test,
    theoretical_correlation_test,
)
from .traces import theoretical_ess

__all__ = [
    "CorrelationTest",
    "Correlogram",
    "Significance",
    "VariogramModel",
    "correlation_test",
    "theoretical_correlation_test",
    "theoretical_ess",
]
