"""Estimates each stratum of a survey, adds them up, and sets them beside the textbook's figures."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree

from ..errors import TransectaError
from ..notices import notice
from ..sampling.design import Sampling, reliability
from ..sampling.strata import Stratum
from . import checks
from .design_based import DesignWeights, usual_catch
from .figures import Bounds, Figure, joint_freedom
from .model_assisted import AssistingModel, Estimate, summed
from .results import AreaTotal


@dataclass(frozen=True)
class _Textbook:
    """The ratio estimate and the name of its variance; and the same by the design weights."""

    figure: Figure
    kind: str
    weighted: Figure

    @property
    def is_uneven(self) -> bool:
        return abs(self.weighted.value - self.figure.value) > self.figure.standard_error


class Stratified:
    """Its lists have an entry for each stratum and then, where they say so, one for the whole.

    A stratum with two units or more has a design. The others are ``thin``.
    """

    def __init__(
        self,
        sampling: Sampling,
        bounds: str = "auto",
        variance: str = "auto",
        sample_area: float | None = None,
        usual: float | None = None,
    ) -> None:
        self._sampling, self._variance, self._sample_area = sampling, variance, sample_area or 1.0
        self._bounds = Bounds.of(sampling.survey, bounds)
        self._usual = usual_catch(sampling) if usual is None else usual
        self._strata = strata = sampling.strata
        self.designs = list(map(self._design_of, strata))
        self.thin = [each for each, design in zip(strata, self.designs) if design is None]
        self.coverages = [
            design.coverage if design else sampling.coverage(each)
            for each, design in zip(strata, self.designs)
        ]
        self.shares = np.array([each.area for each in strata]) / sum(x.area for x in strata)
        self._adds_up = len(strata) > 1 and sampling.areas.adds_up

    def _design_of(self, stratum: Stratum) -> DesignWeights | None:
        is_enough = stratum.unit_count > 1
        return DesignWeights(self._sampling, stratum, self._variance) if is_enough else None

    @property
    def outside_note(self) -> str:
        outside = len(self._sampling.survey) - len(self._sampling.whole.inside)
        return notice("outside", count=outside) if outside and not self.thin else ""

    @property
    def by_area_note(self) -> str:
        names = [each.stratum.name for each in self.designs if each and each.by_area]
        where = "the area" if len(self._strata) == 1 else f"the strata {', '.join(names)}"
        return notice("by_area", where=where) if names else ""

    def estimated(
        self, model: AssistingModel | None, is_assisted: bool
    ) -> tuple[list[Figure], np.ndarray]:
        """The means of the strata and of the whole, and each sample's weight in the last."""

        def estimate(stratum: Stratum, design: DesignWeights | None) -> Estimate:
            if design is None:
                return model.borrowed(stratum) if model else self._alike()
            return model.own(design) if model and is_assisted else self._ratio(design)

        parts = list(map(estimate, self._strata, self.designs))
        figures = [self._figure(part, x) for part, x in zip(parts, self._strata)]
        if len(parts) == 1:
            return figures * 2, parts[0].weights
        whole = self._sampling.whole
        if not self._adds_up:
            found = estimate(whole, self._design_of(whole))
            return [*figures, self._figure(found, whole)], found.weights
        is_own = np.array([each is not None for each in self.designs])
        errors, freedoms = [], []
        if is_own.any():
            own = summed(
                [x for x, kept in zip(parts, is_own) if kept], self.shares[is_own].tolist()
            )
            errors, freedoms = [own.variance**0.5], [own.freedom]
        if self.thin:
            rest = estimate(self._thin_as_one(), None)
            errors.append(float(self.shares[~is_own].sum()) * rest.variance**0.5)
            freedoms.append(rest.freedom)
        # Thin polygons borrow the others' samples, so their errors add as if they were one.
        freedom = joint_freedom([error**2 for error in errors], freedoms)
        value = float(self.shares @ [each.value for each in figures])
        weights = np.sum([share * x.weights for share, x in zip(self.shares, parts)], axis=0)
        found = Estimate(value, weights, None, sum(errors) ** 2, freedom)
        return [*figures, self._figure(found, whole)], weights

    def _thin_as_one(self) -> Stratum:
        area, random = sum(each.area for each in self.thin), np.random.default_rng(0)
        if len(self.thin) == 1:
            return self.thin[0]
        whole = self._sampling.whole.nodes
        nodes = np.vstack([each.nodes for each in self._strata])
        is_thin = np.repeat([x is None for x in self.designs], [len(x.nodes) for x in self._strata])
        even = whole[is_thin[cKDTree(nodes).query(whole)[1]]]
        if len(even) < len(self.thin):  # slivers
            even = random.permutation(nodes[is_thin])[: len(whole)]
        return replace(self.thin[0], area=area, nodes=even)

    def _ratio(self, design: DesignWeights) -> Estimate:
        weights, spread = np.zeros(len(self._sampling.survey)), design.ratio.spread(design.kind)
        weights[design.stratum.inside] = design.effort
        return Estimate(design.ratio.mean, weights, spread, 0.0, spread.freedom)

    def _alike(self) -> Estimate:
        """For a thin polygon with no model to borrow by, which only equal values can do without."""
        values = self._sampling.values
        if np.ptp(values):
            raise TransectaError(
                "A polygon holds fewer than two lines, sites or hauls, and the samples are too few "
                "to borrow from. Merge it with a neighbour, or add samples."
            )
        return Estimate(float(values[0]), np.full(len(values), 1 / len(values)), None, 0.0, 1.0)

    def _figure(self, estimate: Estimate, stratum: Stratum) -> Figure:
        figure = estimate.figure(self._bounds)
        if figure.upper or self._bounds.lower != 0:
            return figure
        # Nothing was found here. By the rule of three, 3 units in k might hold what others do.
        return replace(figure, upper=self._usual * min(3 / max(stratum.unit_count, 1), 1.0))

    def _textbook(
        self, designs: Sequence[DesignWeights], shares: Sequence[float], stratum: Stratum
    ) -> _Textbook:
        ratios = list(map(self._ratio, designs))
        weighted = [
            replace(ratio, value=x.means().mean, spread=(own := x.spread()), freedom=own.freedom)
            if x.by_area
            else ratio
            for x, ratio in zip(designs, ratios)
        ]
        figures = [self._figure(summed(each, shares), stratum) for each in (ratios, weighted)]
        kinds = {each.kind for each in designs}
        return _Textbook(figures[0], kinds.pop() if len(kinds) == 1 else "mixed", figures[1])

    def _textbook_of_whole(self) -> _Textbook | None:
        """A thin polygon is collapsed into the nearest stratum, unless most of the area is thin."""
        whole, designs = self._sampling.whole, [each for each in self.designs if each]
        shares = self.shares[[each is not None for each in self.designs]]
        if not self._adds_up or shares.sum() < 0.5:
            design = self._design_of(whole)
            return self._textbook([design], [1.0], whole) if design else None
        xy = self._sampling.survey.sites.xy
        trees = [cKDTree(xy[each.stratum.inside]) for each in designs] if self.thin else []
        for each, share in zip(self.thin, self.shares[[x is None for x in self.designs]]):
            shares[np.argmin([tree.query(each.nodes)[0].mean() for tree in trees])] += share
        return self._textbook(designs, shares.tolist(), whole)

    def design_weighted_mean(self) -> Figure | None:
        """Of the whole, with no model."""
        textbook = self._textbook_of_whole()
        if textbook is None or (correction := self._sampling.survey.correction) is None:
            return textbook.weighted if textbook else None
        rows, amounts = self._sampling.whole.inside, self._sampling.values * self._sampling.effort
        return textbook.weighted.widened(*correction.error(rows, amounts[rows]))

    def checked(self, figures: Sequence[Figure], estimator: str) -> list[AreaTotal]:
        """From the means of the strata and of the whole."""
        totals = []
        for stratum, design, coverage, mean in zip(
            self._strata, self.designs, self.coverages, figures
        ):
            textbook = self._textbook([design], [1.0], stratum) if design else None
            name = "auto" if estimator == "design" and design is None else estimator
            unseen = max(coverage.beyond_ends, coverage.remote)
            totals.append(self._total(stratum, mean, name, textbook, unseen))
        if len(totals) == 1:
            return totals * 2
        unseen, whole = float(self.shares @ [each.unseen for each in totals]), self._sampling.whole
        return [
            *totals,
            self._total(whole, figures[-1], estimator, self._textbook_of_whole(), unseen),
        ]

    def _total(
        self,
        stratum: Stratum,
        mean: Figure,
        estimator: str,
        textbook: _Textbook | None,
        unseen: float,
    ) -> AreaTotal:
        sampling, values = self._sampling, self._sampling.values[stratum.inside]
        is_uneven, reference = bool(textbook and textbook.is_uneven), None
        # An interval that was drawn from the lines too, and holds their figure, answers for itself.
        if textbook and (estimator == "kriging" or not mean.holds(textbook.weighted.value)):
            name = checks.BY_AREA if is_uneven else "the design-based mean"
            reference = checks.Reference(
                textbook.weighted, stratum.unit_count, name, sampling.values
            )
        faults = checks.interval_faults(mean) + checks.mean_faults(
            mean.value, sampling.values, reference
        )
        if estimator == "design" and is_uneven:
            faults = [notice("too_uneven")]
        if stratum is sampling.whole and not len(values):
            faults += [notice("missed")] * (sampling.is_among_samples(stratum.nodes).mean() < 0.5)
        nearest = None if is_uneven else checks.Reference.by_nearest_area(sampling, stratum.nodes)
        total = AreaTotal(
            area=stratum.area,
            plots=stratum.area / self._sample_area,
            samples=len(values),
            units=stratum.unit_count,
            unseen=unseen,
            estimator=estimator,
            mean=mean,
            plain_mean=float(values.mean()) if len(values) else None,
            design=textbook.figure if textbook else None,
            design_variance=textbook.kind if textbook else "",
            by_area=nearest.figure if nearest else textbook.weighted if textbook else None,
            is_uneven=is_uneven,
            ess=area_ess(sampling, stratum, mean),
            faults=tuple(faults),
            name=stratum.name,
        )
        return _with_detection(total, sampling, stratum)


def _with_detection(total: AreaTotal, sampling: Sampling, stratum: Stratum) -> AreaTotal:
    """It comes after the check, since the samples share that error and cannot show it."""
    if (correction := sampling.survey.correction) is None:
        return total
    rows = stratum.inside if len(stratum.inside) else np.arange(len(sampling.survey))
    error = correction.error(rows, (sampling.values * sampling.effort)[rows])
    design, by_area = (each and each.widened(*error) for each in (total.design, total.by_area))
    mean = total.mean.widened(*error)
    return replace(total, mean=mean, design=design, by_area=by_area, sampled=total.mean)


def area_ess(sampling: Sampling, stratum: Stratum, mean: Figure) -> float | None:
    """How many independent samples from the stratum would give its mean so small an error."""
    rows = stratum.inside if len(stratum.inside) > 1 else np.arange(len(sampling.survey))
    if not mean.standard_error or len(rows) < 2:
        return None
    values, effort = sampling.values[rows], sampling.effort[rows]
    # Of a sample of the usual effort: a stub's wild density must not pass for wide variation.
    deviations = reliability(effort) * (values - np.average(values, weights=effort))
    return float((deviations.std(ddof=1) or sampling.values.std(ddof=1)) / mean.standard_error) ** 2
