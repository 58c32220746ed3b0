"""Warnings and notes as codes with their figures, and the sentence for each code.

Code acts on a notice's ``code`` and ``facts``, and never on its words. A notice is also its
sentence, because scripts print and search the ``warnings`` of a result as text.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from string import Formatter
from typing import Any

from .wording import counted, number

SIGHTINGS_REMEDY = (
    "If each row is a sighting, the ground where nothing was seen is missing, and means and "
    "totals are too high: add the sightings up along the track with 'Segments from a track' "
    "(segments)."
)
_SENTENCES = {
    # The design
    "units_sites": "The sampling units are the {count:,} sites of the site field.",
    "units_found_sites": (
        "The sampling units are {count:,} sites, found as groups of transects that lie far apart."
    ),
    "units_transects": "The sampling units are the {count:,} transects of the transect field.",
    "units_legs": "The sampling units are {count:,} lines found from the turns of the track.",
    "units_blocks": (
        "The sampling units are {count:,} blocks of neighbouring samples, as no separate lines "
        "were found."
    ),
    "units_clusters": "The sampling units are {count:,} separate groups of samples.",
    "units_samples": "The sampling units are {count:,} scattered sites or hauls.",
    "pooled": "The {samples:,} samples were pooled into {pools:,} {shape} of about {length:2} m.",
    "maybe_sites": (
        "The transects lie in {count} groups far apart, and each transect was taken as a "
        "replicate. If the groups are sites that stand for the whole area, the interval is too "
        "narrow: give the site field (SITE_FIELD)."
    ),
    "alike_sites": (
        "These names were taken as different sites: {names:list}. If they are one site, spell "
        "them the same way."
    ),
    "single_line": (
        "The samples lie on one straight line, where the ground's pattern and the observer's drift "
        "cannot be told apart, and nothing shows how the ground changes across it. Survey more "
        "lines."
    ),
    "outside": "{count:sample} outside the area did not count.",
    "no_area": (
        "No area was given, so the estimate is for an outline around the samples. Give the "
        "outline of the study area before you quote a total."
    ),
    # Totals
    "no_unit": (
        "The area of one sample was not given, so the total's unit is not known. The outputs "
        "take the values as amounts per square metre: give the area that one value refers to."
    ),
    "remote": (
        "{count} of the {of} polygon(s) lie largely beyond the range of every sample. The estimate "
        "there is an extrapolation, and its error holds only if that ground is like the surveyed "
        "ground. Clip the area to the survey."
    ),
    "beyond_ends": (
        "{share:.0%} of the area lies beyond the ends of the transects, and was not seen. The "
        "estimate assumes that it is like the surveyed part, and the interval does not cover any "
        "difference. Clip the area to where the transects reach, or make them longer."
    ),
    "borrowed": (
        "These hold fewer than two lines, sites or hauls, so their estimates borrow from the "
        "samples around them: {names:list}. To join polygons into a larger stratum, give them "
        "one name in a field, and choose it as the stratum (STRATUM_FIELD)."
    ),
    "by_area": (
        "Effort is uneven in {where}, so each sample there counts for the area nearest to it."
    ),
    "uneven": (
        "The coverage is too uneven for the design-based estimate, so do not quote that. It gives "
        "a mean of {design:3}, where weighting each sample by the ground nearest to it gives "
        "{by_area:3}."
    ),
    "no_estimate": "{period} has no estimate. {reason}",
    "in_period": "{last}: {notice}",
    "in_periods": "{last}: {notice} Likewise in {others:list}.",
    # Comparisons
    "evenly_spaced": (
        "The time field does not say how far apart the periods are, so they are taken as evenly "
        "spaced, in this order: {labels:list}. If that is wrong, use numbers, or dates written as "
        "2018-05-04."
    ),
    "empty_groups": "These have no usable sample, and were set aside: {labels:list}.",
    "thin_groups": (
        "These have a single transect, strip or site, and so no error. They were set aside: "
        "{labels:list}."
    ),
    "unlinked": (
        "Too few sites with any finds tie these surveys to the others, so they were set aside: "
        "{labels:list}."
    ),
    "apart": "These share no ground with the other surveys, and were set aside: {labels:list}.",
    "one_arm": "These lack the control or the impact, and were set aside: {labels:list}.",
    "holds_date": (
        "The date of the impact falls within {label}, so that survey counts on neither side. To "
        "count it as after, give {label} as the date."
    ),
    "rows_as_units": (
        "The table has no positions, so each row was taken as a replicate. If rows share a site or "
        "a transect, the answer may be wrong: give that field (SITE_FIELD or TRANSECT_FIELD)."
    ),
    "places": (
        "Each group keeps to its own ground, so this compares those places. It cannot show that "
        "time, a treatment or a reserve is the cause: that needs several sites of each, or surveys "
        "of the same ground."
    ),
    "strata_left_out": (
        "{second} is set against {first} without these strata, where one of the two has fewer than "
        "two units: {names:list}."
    ),
    "shared_ground": (
        "{second} and {first} spread their effort differently, so they are compared on the ground "
        "that both cover, and each sample counts for the part of it that is nearest. That left out "
        "{earlier:sample} of {first}, and {later:,} of {second}."
    ),
    "shared_lines": (
        "{second} is set against {first} on the stretches of line that both have. That left out "
        "{earlier:sample} of {first}, and {later:,} of {second}."
    ),
    "imputed": (
        "The index fills in the {share:.1%} of visits that were missed, from each site's own level "
        "and the change at the other sites."
    ),
    "visited_once": (
        "Sites or parts of transects that were visited only once show no change, and were left "
        "out of the index: {count:,}."
    ),
    "pooled_variance": "Each group has few units, so their variance is pooled over all the groups.",
    "sites_alike": "Each site counts alike in a mean, however many samples it has.",
    "by_strata": "Each stratum counts for its area, however many samples it has.",
    "one_area": "Where a group lacks two units in a polygon, its own mean takes them as one area.",
    "uneven_groups": "Coverage was uneven, so samples count for the ground nearest to them.",
    # Detection
    "corrected": (
        "Counts were corrected for imperfect detection ({words}). That has a CV of {cv:.0%}, which "
        "is included in the error of every mean and total."
    ),
    "shared_detection": "The groups share that correction, so its error cancels from their ratios.",
    "separate_detection": "The groups' corrections differ, so their errors count in the ratios.",
    "few_detections": (
        "The detection function rests on only {count} sightings, where 60 to 80 are advised, so "
        "its error is itself unsure. Fit it to several surveys or to similar species together."
    ),
    "heaping": (
        "Many distances were rounded to a multiple of {step:4}. Fit them in bands whose limits lie "
        "between the round numbers (BREAKS in 'Fit a detection function'), such as: {breaks}."
    ),
    "spike_at_zero": (
        "There are too many sightings within {reach:2} of zero, so the estimate may be too high. "
        "If small distances or angles were rounded to zero, fit bands with a wide first one "
        "(BREAKS). If animals come to the observer, no fit can mend that."
    ),
    "gap_at_zero": (
        "There are too few sightings within {reach:2} of zero, so the estimate may be too low. If "
        "that ground is hidden, as under an aircraft, give a left truncation (LEFT_TRUNCATION). If "
        "animals move away, fit bands whose first one holds that movement (BREAKS)."
    ),
    "poor_detection_fit": (
        "The detection function fits the distances badly (p = {p}). Look at its histogram, and try "
        "a shorter truncation, bands, or covariates."
    ),
    "odd_units": (
        "The transects are shorter than their strips are wide, or far larger than the area. If "
        "they are points, say so (SAMPLER). If not, check the units: distances in {distance}, "
        "effort in {effort}, and areas in {area}."
    ),
    "one_transect": (
        "These strata have one transect, so their error assumes that the groups lie at random, and "
        "is probably too small: {names:list}. Name each line, or join these strata to others."
    ),
    # The check against the samples
    "failed": "{fault} {remedy}",
    "failed_strata": (
        "The estimates of {count:polygon} fail their check against the samples: see the field "
        "'check'. {remedy}"
    ),
    "outside_interval": "{what}, {value:3}, lies outside its own interval, {lower:3} to {upper:3}.",
    "outside_samples": (
        "{what}, {value:3}, lies outside the samples, which run from {lower:3} to {upper:3}."
    ),
    "far_from": "{what}, {value:3}, is far from {name}, {other:3} ({lower:3} to {upper:3}).",
    "too_uneven": "The coverage is too uneven for the design-based estimate.",
    "missed": "No sample lies in the area or around it. Check the CRS of both layers.",
    "map_outside": (
        "The map runs from {least:3} to {most:3}, far outside the samples, which run from "
        "{lower:3} to {upper:3}."
    ),
    "map_flat": "The map is nearly flat, though the samples differ plainly from place to place.",
    # Fits
    "many_zeros": (
        "{share:.0%} of the values are zeros. Totals hold, but a map's standard errors are only a "
        "rough guide. To map the chance of a presence, use 'Fit a hurdle model'."
    ),
    "no_correlation": (
        "There was no correlation found: a correlated model fits no better than chance would "
        "allow, so the samples are treated as independent. That does not prove that they are. "
        "Weak correlation, or any in a small survey, can go unseen and make errors too small: to "
        "be safe, work with the lower limit of the effective sample size."
    ),
    "range_unknown": (
        "The data cannot identify the range: the fitted practical range, {reach:3} m, rivals the "
        "survey's size, {size:3} m. The sill, the effective sample size and the error of the "
        "process mean are then not known. {remedy} Maps and totals of the surveyed ground still "
        "hold."
    ),
    "drift_unknown": (
        "The data cannot identify how long the serial correlation lasts: it outlasts the survey, "
        "so the effective sample size is not known. Look for a drift in the instrument or the "
        "observer."
    ),
}
# These concern the process mean and its ESS, and neither maps nor totals.
ABOUT_THE_PROCESS = ("range_unknown", "drift_unknown")
_MOST_LISTED = 8


class Notice(str):
    """Build one with ``notice``."""

    code: str
    facts: dict[str, Any]


class _Words(Formatter):
    """``{x:3}`` has three digits, ``{x:list}`` lists names, and ``{x:sample}`` counts samples."""

    def format_field(self, value: Any, format_spec: str) -> str:
        if format_spec.isdigit():
            return number(value, int(format_spec))
        if format_spec == "list":
            return listing(value)
        return counted(value, format_spec) if format_spec.isalpha() else format(value, format_spec)


def listing(names: Sequence[str], most: int = _MOST_LISTED) -> str:
    more = len(names) - most
    return ", ".join(names[:most]) + f" and {more:,} more" * (more > 0)


def notice(code: str, **facts: Any) -> Notice:
    return coded(_Words().format(_SENTENCES[code], **facts), code, **facts)


def detection_notes(*surveys: Any) -> list[str]:
    """One for each detection function that the values of these surveys were corrected by."""
    used = (x for each in surveys if each.correction for x in each.correction.used)
    return [notice("corrected", words=each.words, cv=each.cv) for each in dict.fromkeys(used)]


def coded(sentence: str, code: str, **facts: Any) -> Notice:
    """A notice that is already worded, as those in a model file are."""
    found = Notice(sentence)
    found.code, found.facts = code, facts
    return found


def code_of(warning: str) -> str:
    """Empty for a plain sentence."""
    return warning.code if isinstance(warning, Notice) else ""


def without(warnings: Iterable[str], *codes: str) -> tuple[str, ...]:
    return tuple(each for each in warnings if code_of(each) not in codes)
