"""Writes the table of species, and the sites with what each held."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...transectstats.estimation.comparison.site_table import SiteRow
from ...transectstats.report.species import species_report
from ...transectstats.report.species_table import (
    SPECIES_COLUMNS,
    site_cells,
    site_columns,
    species_rows,
)
from ...transectstats.report.species_words import shared_warnings, species_sentences
from ...transectstats.species import Species
from ...transectstats.units import Unit
from ..job import Job
from ..reading.frame import Frame
from .records import points


def write_species(job: Job, species: Sequence[Species], unit: Unit | None = None) -> None:
    job.outputs.table("OUTPUT_SPECIES", SPECIES_COLUMNS, species_rows(species, unit))
    only = species[0].comparison
    if len(species) == 1 and not (only and (only.arms or only.parts)):  # other tables say it all
        job.outputs.leave_unloaded("OUTPUT_SPECIES")


def write_many(
    job: Job, species: Sequence[Species], unit: Unit | None = None, methods: Sequence[str] = ()
) -> dict[str, Any]:
    """The log, the table and the report. Gives the outputs, of which one species' are empty."""
    job.warn(shared_warnings(species))
    job.report(lambda: species_report(species, job.warnings, unit, methods))
    own = [x.name for x in species if x.reason or set(x.warnings) - set(job.warnings)]
    if own:
        job.warn([f"Read the warnings in the report's sections on: {', '.join(own)}."])
    sentences = species_sentences(species, unit)
    for sentence in sentences:
        job.info(sentence)
    write_species(job, species, unit)
    numbers = (x.name() for x in job.algorithm.outputDefinitions() if x.type() == "outputNumber")
    summary = "\n".join(sentences)
    return {**dict.fromkeys(numbers), "SPECIES_COUNT": len(species), "SUMMARY": summary}


def write_sites(
    job: Job, sites: Mapping[str, Sequence[SiteRow]], labels: Sequence[str], frame: Frame | None
) -> None:
    """``sites`` are by species, and ``labels`` name the periods. With no frame it is a table."""
    every = [(name, site) for name, own in sites.items() for site in own]
    if not every:
        job.outputs.leave_unloaded("OUTPUT_SITES")
    labels = [label for label in labels if any(label in site.values for _, site in every)]
    columns, rows = site_columns(labels), [site_cells(*each, labels) for each in every]
    if frame is None:
        job.outputs.table("OUTPUT_SITES", columns, rows)
        return
    places = frame.from_metres(
        np.reshape([site.xy for _, site in every], (-1, 2)), frame.source_crs
    )
    job.outputs.features(
        "OUTPUT_SITES", columns, zip(points(places), rows), "Point", frame.source_crs
    )
