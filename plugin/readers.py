"""Lets the explorer read layers exactly as the algorithms do."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication, QgsProcessingContext, QgsProcessingFeedback

from ..algorithms.job import Job
from ..algorithms.reading import layers, regions


def read_survey(
    parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
) -> tuple:
    """The survey and the warnings about it."""
    job = Job(_algorithm("transecta:fit"), parameters, context, feedback)
    return layers.read_survey(job).survey, tuple(job.warnings)


def read_region(
    parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
) -> tuple:
    """The region, the CRS of its metres, and the warnings about it."""
    job = Job(_algorithm("transecta:layout"), parameters, context, feedback)
    region, frame = regions.read_region(job)
    return region, frame.crs, tuple(job.warnings)


def _algorithm(algorithm_id: str) -> Any:
    return QgsApplication.processingRegistry().createAlgorithmById(algorithm_id)
