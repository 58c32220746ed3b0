"""Estimates the PLC model from a survey."""

from .fit import fit
from .options import FitOptions

__all__ = ["FitOptions", "fit"]
