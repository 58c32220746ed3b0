"""The fields that ``compare`` and ``power`` share."""

from __future__ import annotations

from ...ui.translation import tr
from .form import Form


def add_replication(form: Form) -> None:
    """What ``groups.read_groups`` reads beside the survey and its groups."""
    form.field(
        "EFFORT_FIELD",
        tr("Effort"),
        tr("The ground or time that each sample covers, where it varies. Empty for densities."),
        optional=True,
    )
    form.field(
        "SITE_FIELD",
        tr("Site or block"),
        tr(
            "Where several transects or strips share a site or a block, its name. Errors are then "
            "judged between sites. Left empty, sites that lie far apart are found by position."
        ),
        optional=True,
    )
