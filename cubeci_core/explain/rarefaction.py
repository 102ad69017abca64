"""The rarefaction curves that stand beside a richness: which are shown, and their words."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cubeci_core.analysis.rarefaction import (
    NOT_FOR_CURVES,
    curves_table,
    has_curves,
    samples_behind,
)
from cubeci_core.analysis.result import Result
from cubeci_core.analysis.settings import Settings
from cubeci_core.cube.roles import YEAR
from cubeci_core.explain.words import group_names
from cubeci_core.indicators.rarefaction import COMPLETENESS, SIZE, Standard
from cubeci_core.indicators.standardised import HILL_ORDERS
from cubeci_core.intervals.caveats import Caveat
from cubeci_core.intervals.circumstances import caveats_of_years
from cubeci_core.intervals.kinds.community import COMMUNITY
from cubeci_core.intervals.kinds.kind import FEW_UNITS
from cubeci_core.resampling.community import incidence_model
from cubeci_core.resampling.draws import Draws
from cubeci_core.support.citations import citing
from cubeci_core.support.errors import percent
from cubeci_core.support.work import Progress, silent

MOST_CURVES = 6  # As many as there are colours.
GROUP_VIEW = "curve-of"
ORDER_TITLES = ("Species (Hill 0)", "Common species (Hill 1)", "Dominant species (Hill 2)")
_USUAL_CURVES = 5
_REPLICATES = 200  # A band needs only a standard error, which this many give to 5%.


@dataclass(frozen=True)
class Curves:
    """Some groups' curves. They hold no cube, so a cache or a button may keep them."""

    table: pd.DataFrame  # Indexed by each row's place in `names`.
    names: list[str]
    choices: list[str]  # All groups that have a curve.
    settings: Settings  # Under which `cubeci curves` gives these rows.
    unit: str  # What a sample consists of.
    order: int  # The chosen statistic's.
    compared_at: float | None  # The place on the axis at which that statistic is read.

    @property
    def axis(self) -> str:
        """What runs along the x axis: the sample's size or its completeness."""
        return self.settings.axis

    @property
    def axis_title(self) -> str:
        """The x axis' title: the number of cells or individuals, or the sample's completeness."""
        return f"Number of {self.unit}s" if self.axis == SIZE else "Sample completeness"

    @property
    def caption(self) -> str:
        """The text under the chart, which explains its dots, lines and bands."""
        return (
            f"The dot is each group's sample of {self.unit}s. The solid line shows smaller samples,"
            " and the dashed one predicts up to twice the sample, with"
            f" {percent(self.settings.conf)} bands. A curve that still climbs has more to find."
        )

    @property
    def methods(self) -> str:
        """The methods' sentence on the curves and their bands, with its citation."""
        return citing(
            f"We drew rarefaction and extrapolation curves of {self.unit}s (",
            "Chao et al. 2014",
            f"), with bands at a fixed {self.axis} from {self.settings.samples:,} replicates.",
        )

    def of_order(self, order: int) -> Iterator[tuple[str, pd.DataFrame]]:
        """Give each group's name and its rows for the Hill number of one order: 0, 1 or 2."""
        rows = self.table[self.table["order"] == order]
        return ((name, rows.loc[[number]]) for number, name in enumerate(self.names))


def curves_beside(result: Result, view: Settings, progress: Progress = silent) -> Curves | None:
    """Compute the rarefaction curves, with bands, of the groups that `view` chooses or the usual.

    Give None if the statistic has no curves, or no group has a sample of more than one.
    """
    if not has_curves(result):
        return None
    draws = samples_behind(result, _REPLICATES)
    model = incidence_model(draws.problem)
    names = group_names(replace(result, draws=draws))
    sizes = np.array([data.cells if data.total[0] else 0 for data in model.incidences])
    drawable = {names[group]: group for group in np.flatnonzero(sizes > 1).tolist()}
    if not drawable:
        return None
    chosen = [drawable[name] for key, name in view.views if key == GROUP_VIEW and name in drawable]
    groups = sorted(set(chosen[:MOST_CURVES])) or _usual_groups(result, draws, sizes.tolist())
    axis = view.axis

    some = Draws(draws.selection.keeping(np.array(groups)), draws.scheme)
    table = curves_table(some, view.conf, axis, progress)
    standard = (result.indicator.basis and model.standard) or Standard()
    settings = replace(result.settings, basis=draws.basis or "", samples=draws.scheme.samples)
    return Curves(
        table=table,
        names=[names[group] for group in groups],
        choices=list(drawable),
        settings=replace(settings.reset(*NOT_FOR_CURVES), axis=axis),
        unit=COMMUNITY.unit(draws),
        order=HILL_ORDERS.get(result.indicator.name, 0),
        compared_at=standard.completeness if axis == COMPLETENESS else standard.size,
    )


def _usual_groups(result: Result, draws: Draws, sizes: Sequence[int]) -> list[int]:
    """Choose the groups whose curves are shown at first, among those with a sample of over one.

    Up to six are all shown. Of more, five are spread over the years or the estimates, and the
    baseline is added.
    """
    able = [group for group, size in enumerate(sizes) if size > 1]
    if len(able) <= MOST_CURVES:
        return able
    if draws.selection.by == [YEAR]:
        incomplete = caveats_of_years(draws).get(Caveat.INCOMPLETE, np.zeros(len(sizes)))
        sound = [group for group in able if sizes[group] >= FEW_UNITS and not incomplete[group]]
        ordered = sound if len(sound) >= _USUAL_CURVES else able
    else:
        ordered = sorted(able, key=lambda group: draws.problem.group_values[group])
    chosen = {ordered[round(place)] for place in np.linspace(0, len(ordered) - 1, _USUAL_CURVES)}
    references = result.problem.reference
    if references is not None and references[0] in able:
        chosen.add(int(references[0]))
    return sorted(chosen)
