"""A whole analysis with nothing to choose: the route that suits the samples, and its answers."""

from ..findings import Analysis, Total
from .brief import Brief, Records
from .routes import analyse, first_look

__all__ = ["Analysis", "Brief", "Records", "Total", "analyse", "first_look"]
