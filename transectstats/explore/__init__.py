"""What a survey shows before any model: variograms, serial correlation and normality."""

from .exploration import Exploration, explore
from .variogram import Variogram

__all__ = ["Exploration", "Variogram", "explore"]
