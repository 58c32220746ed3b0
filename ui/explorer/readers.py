"""The algorithms' readers, which the dock is given since ``ui`` may not import them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Callable

from qgis.core import QgsCoordinateReferenceSystem

from .worker import Reader

if TYPE_CHECKING:
    import numpy as np

    from ...transectstats.design.campaign import Campaign
    from ...transectstats.design.from_pilot import Template
    from ...transectstats.design.layout import Layout
    from ...transectstats.design.plan import Plan


@dataclass(frozen=True)
class Design:
    """What was understood of the last survey: in a ``line``, and as each sample's unit."""

    line: str
    questions: tuple[str, ...]
    xy: np.ndarray
    units: list[str | None]
    crs: QgsCoordinateReferenceSystem
    is_at_sites: bool


@dataclass(frozen=True)
class Pilot:
    """A pilot as it was read for one area, with the warnings about it."""

    template: Template | None
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class Planned:
    """What ``layout`` would give. ``plan`` is None with no model."""

    layout: Layout
    plan: Plan | None
    campaign: Campaign
    crs: QgsCoordinateReferenceSystem
    sentences: tuple[str, str]
    warnings: tuple[str, ...]
    pilot: Pilot


@dataclass(frozen=True)
class Revisit:
    """What ``power`` would give. ``powers`` has a row for more sites, and one for fuller ones."""

    sentences: tuple[str, ...]
    warnings: tuple[str, ...]
    efforts: np.ndarray
    powers: np.ndarray
    stops: np.ndarray | None
    crs: QgsCoordinateReferenceSystem


@dataclass(frozen=True)
class Readers:
    """``plan`` takes a ``Pilot`` or None before what any ``Reader`` takes."""

    survey: Reader
    first_look: Reader
    plan: Callable[..., Any]
    design: Reader
    revisit: Reader
