"""The result of an analysis: each group's estimate, with each kind's limits and caveats."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from cubeci_core.analysis.plan import Plan
from cubeci_core.analysis.settings import Settings
from cubeci_core.cube.roles import CELL
from cubeci_core.indicators.engine.definition import Indicator
from cubeci_core.indicators.engine.formula import Formula
from cubeci_core.indicators.site_index import series_of_groups
from cubeci_core.intervals.caveats import Rank
from cubeci_core.intervals.circumstances import has_unequal_years
from cubeci_core.intervals.distribution import Limits
from cubeci_core.intervals.effects import effect_columns, threshold_pair
from cubeci_core.intervals.kinds.catalogue import KINDS, SOUNDEST_FIRST
from cubeci_core.intervals.kinds.community import is_far_extrapolated
from cubeci_core.intervals.kinds.kind import Kind, limits_table
from cubeci_core.intervals.marking import with_caveats
from cubeci_core.intervals.result_caveats import ResultCaveats
from cubeci_core.problem.problem import NO_REFERENCE, Problem
from cubeci_core.problem.selection import Selection
from cubeci_core.reading.questions.candidates import possible_sites
from cubeci_core.resampling.bootstrap import Replicates
from cubeci_core.resampling.draws import Draws
from cubeci_core.support.arrays import BoolArray, FloatArray, IntArray
from cubeci_core.support.errors import listed
from cubeci_core.support.messages import Message, Setting

_OFF_THE_SMOOTH = 1.15  # The ratio between the mean of an index and that of its smooth.


def selection_remarks(selection: Selection) -> list[str]:
    """List the remarks on how the rows were selected and resampled.

    They say which rows were left out, what is in doubt, and that the intervals may be too narrow
    where individuals were resampled, or rows for lack of a column of sites.
    """
    cube = selection.cube
    indicator = selection.problem.indicator
    remarks = [*selection.remarks]
    remarks += [Message("In doubt: ", question.note, ".") for question in selection.questions]
    if selection.request.by_individual:
        return [
            *remarks,
            "Individuals were resampled. That takes them to be independent, so the intervals"
            " are too narrow if they come in flocks or patches.",
        ]
    if (
        CELL in cube.data
        or cube.is_settled("cell")
        or selection.unit
        or (indicator and indicator.own_interval)
    ):
        model = selection.problem.model
        return [*remarks, *(model.remarks if isinstance(model, Formula) else ())]
    text = (
        "No column was recognised as the cell or site, so rows were resampled. If several rows"
        " come from one place, the intervals are too narrow."
    )
    if possible := possible_sites(cube):
        choose = Setting("column", "NAME", "cell")
        text = Message(f"{text} These columns could name it: {listed(possible)}. Use ", choose, ".")
    return [*remarks, text]


@dataclass(frozen=True)
class Result:
    """The estimates of an analysis, with their limits under each kind of interval."""

    plan: Plan
    draws: Draws
    limits: dict[str, Limits]  # Under each kind's name.
    smooth: FloatArray | None = None  # Results × (smooth, lower, upper), if it was asked for.

    @property
    def settings(self) -> Settings:
        return self.plan.settings

    @property
    def selection(self) -> Selection:
        return self.draws.selection

    @property
    def problem(self) -> Problem:
        return self.draws.problem

    @property
    def indicator(self) -> Indicator:
        return self.settings.indicator

    @property
    def labels(self) -> pd.DataFrame:
        """Give each result's grouping values, and any species' name."""
        return self.selection.labels

    @property
    def estimate(self) -> FloatArray:
        """Give each result's value: its group's own, or its change from the baseline."""
        return self.problem.estimate

    @property
    def kinds(self) -> list[Kind]:
        """List the kinds of interval that were computed."""
        return [KINDS[name] for name in self.limits]

    @cached_property
    def main_kind(self) -> Kind:
        """Find the kind of interval that the headline rests on.

        It is the soundest one that gives limits to at least half as many results as any other.
        """
        known = {name: int(found.known.sum()) for name, found in self.limits.items()}
        enough = max(known.values()) / 2
        return next(kind for kind in SOUNDEST_FIRST if known.get(kind.name, -1) >= enough)

    @property
    def main_limits(self) -> Limits:
        """Give the limits of the kind of interval that the headline rests on."""
        return self.limits[self.main_kind.name]

    @cached_property
    def quotable(self) -> BoolArray:
        """Mark the results that a map or a verdict may rest on.

        That excludes a far extrapolation, in the group or its reference, and totals that are
        compared over unequal numbers of years.
        """
        far = is_far_extrapolated(self.draws)
        problem = self.problem
        return ~(far[problem.shown] | problem.reference_has(far) | has_unequal_years(self.draws))

    @property
    def classified(self) -> BoolArray:
        """Mark the results that may get an effect class, or be called higher or lower.

        A far extrapolation, totals over unequal years and some grave caveats bar that.
        """
        return self.quotable & ~self.caveats.has_rank(Rank.NO_CLASS)

    @property
    def leading_kinds(self) -> list[Kind]:
        """List the kinds whose caveats are shown: just the calibrated if it leads, or else all."""
        return [self.main_kind] if self.main_kind.stands_alone else self.kinds

    @cached_property
    def caveats(self) -> ResultCaveats:
        """Give each result's caveats: of the calibrated interval if it leads, or else of any."""
        return ResultCaveats.under_any(
            self.limits[kind.name].caveats for kind in self.leading_kinds
        )

    @property
    def plainest_kind(self) -> Kind:
        """Give the chosen kind of interval that comes last in the order of soundness."""
        return max(self.kinds, key=SOUNDEST_FIRST.index)

    @property
    def replicates(self) -> Replicates:
        """Give the replicates behind the least sound of the chosen kinds of interval."""
        return self.plainest_kind.replicates(self.draws)

    @property
    def unit_noun(self) -> str:
        """Name what the main interval resamples, such as "row" or "cell"."""
        return self.main_kind.unit(self.draws)

    def limits_at(self, conf: float) -> Limits:
        """Compute the main kind's limits at another confidence level."""
        kind = self.main_kind
        options = replace(self.plan.limit_options, conf=conf)
        return with_caveats(kind.limits(self.draws, options), kind, self.draws, options)

    @property
    def remarks(self) -> list[str]:
        """List the remarks on the whole run.

        They are about rows that were left out, choices that had no effect, an unusual base year,
        and classes without a baseline.
        """
        remarks = [*selection_remarks(self.selection), *self.plan.remarks]
        if self._base_year_is_off_the_smooth:
            remarks.append(
                "The base year was an unusual one. The index and its smooth are each 100 there, so"
                " the points lie off the curve. Choose a more ordinary base year."
            )
        if self.settings.threshold and self.plan.baseline is None:
            remarks.append(
                "Without a baseline, the effect classes compare each estimate with zero: an"
                " 'increase' only means above zero. Name a reference group to classify change."
            )
        return remarks

    def line_and_band(self, results: IntArray) -> tuple[FloatArray, FloatArray]:
        """Give some results' smooth and its band, or without one their estimates and limits.

        `results` are positions, and the band is results × (lower, upper).
        """
        if self.smooth is None:
            return self.estimate[results], self.main_limits.bounds[results]
        return self.smooth[results, 0], self.smooth[results, 1:]

    @property
    def _base_year_is_off_the_smooth(self) -> bool:
        """Say whether, with a base year, a series' mean is over 15% from that of its smooth."""
        if self.smooth is None or self.settings.base_year is None:
            return False
        series = series_of_groups(self.problem.patterns)[self.problem.shown]
        levels = pd.DataFrame([self.estimate, self.smooth[:, 0]]).T.dropna()
        means = levels.groupby(series[levels.index]).mean()
        return bool((means.max(axis=1) > _OFF_THE_SMOOTH * means.min(axis=1)).any())

    @property
    def baselines(self) -> FloatArray:
        """Give the absolute value of each result's reference estimate, for percentages of it.

        It is NaN where that is zero, or the result is missing.
        """
        assert self.problem.reference is not None
        sizes = np.abs(self.problem.group_values[self.problem.reference])
        return np.where((sizes > 0) & np.isfinite(self.problem.estimate), sizes, np.nan)

    @cached_property
    def thresholds(self) -> FloatArray | None:
        """Give the thresholds of the effect classes as results × (lower, upper), or None.

        They are in the results' unit.
        """
        threshold = self.settings.threshold
        if threshold is None:
            return None
        of_baseline = threshold.percent and not self.problem.relative
        scale = self.baselines / 100 if of_baseline else np.ones(len(self.labels))
        return np.outer(scale, threshold_pair(threshold.values))

    @cached_property
    def notes(self) -> dict[str, list[str]]:
        """Give each kind's notes, with a text for each result."""
        return {k.name: self.limits[k.name].caveats.notes(k.unit(self.draws)) for k in self.kinds}

    @cached_property
    def table(self) -> pd.DataFrame:
        """Tabulate a row for each result and kind of interval.

        It has the estimate, limits, `n` and `note`, and then any effect classes, the two sides of a
        percentage, and the smooth.
        """
        replicates = [kind.replicates(self.draws) for kind in self.kinds]
        table = limits_table(self.labels, replicates, self.limits, self.settings.conf)
        table["n"] = np.tile(self.problem.rows, len(self.limits))
        table["note"] = [note for notes in self.notes.values() for note in notes]
        if self.thresholds is not None:
            lower, upper = np.tile(self.thresholds, (len(self.limits), 1)).T
            ll = table["ll"].where(np.tile(self.classified, len(self.limits))).to_numpy()
            table = table.assign(**effect_columns(ll, table["ul"].to_numpy(), lower, upper))
        if self.problem.relative:
            table["est_group"], table["est_reference"] = np.tile(self.sides, len(self.limits))
        if self.smooth is not None:
            table[["smooth", "smooth_ll", "smooth_ul"]] = np.tile(
                self.smooth, (len(self.limits), 1)
            )
        return table

    @property
    def sides(self) -> FloatArray:
        """Give 2 × results: the value of each result's group, and that of its reference or NaN."""
        problem = self.problem
        values = self.problem.group_values
        of_reference = np.where(
            problem.reference == NO_REFERENCE, np.nan, values[problem.reference]
        )
        return np.array([values[problem.shown], of_reference])

    @cached_property
    def main_rows(self) -> pd.DataFrame:
        """Give the table's rows of the main kind of interval: one for each result."""
        return self.table[self.table["int_type"] == self.main_kind.name].reset_index(drop=True)
