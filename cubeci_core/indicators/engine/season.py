"""Seasonal curves: how much of a species a visit in each week could have found.

This is the generalised abundance index of Dennis et al. (2016, Biometrics 72: 1305). A site's
counts of one year fall on its weeks in proportion to effort × exp f(week). f maximises their
likelihood, less a penalty on its second differences and a ridge, and so does each year's departure.
"""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from cubeci_core.cube.dates import calendar_dates
from cubeci_core.support.arrays import BoolArray, FloatArray, IntArray, Sparse, distinct, sum_by

_COMMON_PENALTY = 10
_COMMON_RIDGE = 1e-3
_YEARLY_PENALTY = 100
_YEARLY_RIDGE = 1
_WEEKS = 53
_IN_SEASON = 0.25  # The share of the busiest week's visits that a week of the season has.
_MARKED_SEASON = 3  # The ratio between a species' best and worst week.
_MOST_SEEN = 0.75  # Of what usual visits see of a curve. With less, errors pass 15%.
_STILL_HIGH = 0.75  # Of a curve's peak.
_ALL_YEAR = 46  # Weeks. A season so long has no first or last visits.
_CAP = 0.99  # The quantile of a species' counts above which they shape its curve no more.
_MOST_STEPS = 50


def weeks_of(days: FloatArray) -> tuple[IntArray, int]:
    """Number each date's week from the season's first, and give that week of the calendar.

    The season begins after the longest pause, so a winter's runs across New Year. No date is −1.
    """
    dated = np.isfinite(days)
    of_calendar = (calendar_dates(days[dated]).day_of_year.to_numpy(np.int64) - 1) // 7
    visited = np.unique(of_calendar)
    first = int(visited[np.argmax(np.diff(visited, prepend=visited[-1] - _WEEKS))])
    week = np.full(len(days), -1)
    week[dated] = (of_calendar - first) % _WEEKS
    return week, first


def second_differences(size: int) -> FloatArray:
    """Give the size × size matrix P for which f·P·f sums the squared second differences of f."""
    differences = np.diff(np.eye(size), 2, axis=0)
    return np.asarray(differences.T @ differences)


def _fit_log_curve(
    counts: FloatArray, effort: FloatArray, roughness_penalty: float, ridge: float
) -> FloatArray:
    """Fit f, the log of a seasonal curve, by penalised likelihood. It has a value for each week.

    `counts` and `effort` are site-years × weeks. A site-year's counts fall on its weeks in
    proportion to effort·exp(f).
    """
    weeks = counts.shape[1]
    totals = counts.sum(axis=1)
    penalty = roughness_penalty * second_differences(weeks) + ridge * np.eye(weeks)
    f = np.zeros(weeks)
    for _ in range(_MOST_STEPS):
        chances = effort * np.exp(f - f.max())
        chances /= np.maximum(chances.sum(axis=1, keepdims=True), np.finfo(float).tiny)
        expected = totals[:, None] * chances
        information = np.diag(expected.sum(axis=0)) - expected.T @ chances + penalty
        step = np.linalg.solve(information, (counts - expected).sum(axis=0) - penalty @ f)
        f += step / max(1, np.abs(step).max() / 2)
        if np.abs(step).max() < 1e-6:
            break
    return f


@dataclass(frozen=True)
class Season:
    """A survey's dated visits and counts. Each array has an item for each visit."""

    week: IntArray
    first_week: int  # Of the calendar, from 0.
    year: IntArray  # From 0.
    site_year: IntArray
    counts: Sparse  # Species × visits.
    _curves: dict[int, FloatArray] = field(default_factory=dict)

    @cached_property
    def visits_by_week(self) -> FloatArray:
        """Count the dated visits in each week of the season, over all sites and years."""
        return sum_by(self.week[self.week >= 0], None)

    @cached_property
    def in_season(self) -> BoolArray:
        """Mark the weeks that have at least a quarter of the visits of the busiest week."""
        return np.asarray(self.visits_by_week >= _IN_SEASON * self.visits_by_week.max())

    def curves(self, species: int, effort: FloatArray) -> FloatArray:
        """Give a species' seasonal curves as years × weeks, each with a mean of 1 in the season.

        `effort` is each visit's. The first fit is cached, so later calls ignore `effort`.
        """
        if species not in self._curves:
            self._curves[species] = self._fit(self.counts[[species]].toarray()[0], effort)
        return self._curves[species]

    def _fit(self, counts: FloatArray, effort: FloatArray) -> FloatArray:
        """Fit curves as years × weeks: one common to all years, times each year's departure.

        `counts` and `effort` have an item for each visit.
        """
        weeks = len(self.in_season)
        years = int(self.year.max()) + 1
        found = sum_by(self.site_year, counts * (self.week >= 0)) > 0
        used = (self.week >= 0) & found[self.site_year]
        row, example = distinct([self.site_year[used]], int(used.sum()))
        # One large flock would bend the curve, and so change the worth of every other visit.
        counts = np.minimum(counts, np.quantile(counts[counts > 0], _CAP) if counts.any() else 0)
        place = row * weeks + self.week[used]
        year = self.year[used][example]
        counts, effort = (
            sum_by(place, values[used], len(example) * weeks).reshape(-1, weeks)
            for values in (counts, effort)
        )
        common = np.exp(_fit_log_curve(counts, effort, _COMMON_PENALTY, _COMMON_RIDGE))
        curves = np.tile(common, (years, 1))
        for number in np.unique(year):
            own = year == number
            departure = _fit_log_curve(
                counts[own], effort[own] * common, _YEARLY_PENALTY, _YEARLY_RIDGE
            )
            curves[number] *= np.exp(departure)
        return np.asarray(curves / curves[:, self.in_season].mean(axis=1, keepdims=True))

    def seasonal_weights(self, species: int, effort: FloatArray) -> FloatArray:
        """Give the species' seasonal curve at each visit's week and year, or 1 if it is undated."""
        return np.where(self.week >= 0, self.curves(species, effort)[self.year, self.week], 1)

    def _weeks_seen(self, occasion: IntArray, occasions: int) -> BoolArray:
        """Mark occasions × weeks: those with over a tenth of the visits of its busiest week."""
        dated = (self.week >= 0) & (occasion >= 0)
        weeks = len(self.in_season)
        place = occasion[dated] * weeks + self.week[dated]
        visits = sum_by(place, None, occasions * weeks).reshape(-1, weeks)
        return np.asarray(visits > 0.1 * visits.max(axis=1, keepdims=True))

    def _is_marked(self, curves: FloatArray) -> bool:
        """Say whether the mean of the years' curves varies over threefold within the season."""
        curve = curves.mean(axis=0)[self.in_season]
        return bool(curve.max() > _MARKED_SEASON * curve.min())

    def is_missed(
        self, species: int, effort: FloatArray, occasion: IntArray, occasions: int
    ) -> BoolArray:
        """Mark the occasions whose visits miss much of a species' season.

        They see under three quarters of what well-visited occasions see of its curve. `occasion` is
        each visit's, and a species without a marked season gets no marks.
        """
        curves = self.curves(species, effort)
        curve = curves.mean(axis=0)[self.in_season]
        seen = self._weeks_seen(occasion, occasions)
        # A visit speaks for the weeks beside it too.
        padded = np.pad(seen, ((0, 0), (1, 1)))
        near = padded[:, :-2] | seen | padded[:, 2:]
        share = near[:, self.in_season] @ curve / curve.sum()
        is_missed = seen.any(axis=1) & (share < _MOST_SEEN * np.quantile(share, 0.75))
        return np.asarray(is_missed & self._is_marked(curves))

    def is_cut_off(
        self, species: int, effort: FloatArray, occasion: IntArray, occasions: int
    ) -> BoolArray:
        """Mark the occasions whose first or last visits fall where a species' curve is still high.

        That is over three quarters of its peak. `occasion` is each visit's. A weak or year-round
        season gets no marks.
        """
        curves = self.curves(species, effort)
        if np.ptp(np.flatnonzero(self.in_season)) >= _ALL_YEAR or not self._is_marked(curves):
            return np.zeros(occasions, dtype=bool)
        year = np.zeros(occasions, dtype=np.int64)
        year[occasion[occasion >= 0]] = self.year[occasion >= 0]
        seen = self._weeks_seen(occasion, occasions) & self.in_season
        first = seen.argmax(axis=1)
        last = seen.shape[1] - 1 - seen[:, ::-1].argmax(axis=1)
        at_the_ends = np.maximum(curves[year, first], curves[year, last])
        peak = curves[:, self.in_season].max(axis=1)[year]
        return np.asarray(seen.any(axis=1) & (at_the_ends > _STILL_HIGH * peak))
