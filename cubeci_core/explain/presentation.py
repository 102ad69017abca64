"""A presentation is all that the Intervals page shows. Its report and its figure show the same."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cubeci_core.analysis.plan import Plan
from cubeci_core.analysis.result import Result
from cubeci_core.analysis.settings import Settings
from cubeci_core.analysis.trends.differences import Differences
from cubeci_core.analysis.trends.table import Trends, TrendTable
from cubeci_core.cube.labels import label_keys, label_text
from cubeci_core.explain.answer import Answer, answer, answer_on_differences
from cubeci_core.explain.focus import usual_group
from cubeci_core.explain.layout import MOST_PANELS, MOST_PLACES, ChartLayout, arrange
from cubeci_core.explain.methods import methods_paragraph
from cubeci_core.explain.words import chosen_species, group_names, headline, readable, species_named
from cubeci_core.support.arrays import IntArray

GROUP_VIEW = "group"  # Its name among a link's choices of view.


class Recipe(NamedTuple):
    """The command that gives some of the numbers again, and its settings."""

    command: str
    settings: Settings


@dataclass(frozen=True)
class Presentation:
    settings: Settings  # With the choices of view, and with a group that trends are compared with.
    result: Result
    trends: Trends | None = None
    differences: Differences | None = None

    @classmethod
    def of(
        cls,
        plan: Plan,
        view: Settings,
        analysed: Callable[[Plan], Result],
        fitted: Callable[[Plan], TrendTable],
    ) -> "Presentation":
        """Work out what to show, with the choices of view that some settings have."""
        settings = plan.settings.with_view_of(view)
        if plan.compares_trends:
            differences = fitted(plan)
            assert isinstance(differences, Differences)
            return cls(settings, analysed(plan.without_baseline()), differences.trends, differences)
        result = analysed(plan)
        trends = None
        if plan.has_trends and not plan.compares_groups:
            fit = fitted(plan)
            assert isinstance(fit, Trends)
            trends = fit
        return cls(settings, result, trends)

    @cached_property
    def layout(self) -> ChartLayout:
        return arrange(self.result, self.differences.reference.column if self.differences else None)

    @cached_property
    def places(self) -> list[str] | None:
        """List the groups along the axis, or give None for all."""
        usual = self.layout.usual_places()
        chosen = [name for name in self.settings.groups if name in self.layout.place]
        return usual and (chosen[:MOST_PLACES] or usual)

    @cached_property
    def chosen_panels(self) -> list[str]:
        known = set(self.layout.panels())
        chosen = [name for name in dict.fromkeys(self.settings.panels) if name in known]
        return chosen[:MOST_PANELS] or self.layout.usual_panels()

    @cached_property
    def panels(self) -> list[str]:
        """List the chosen panels that have something to show."""
        filled = [p for p in self.chosen_panels if len(self.layout.results_in(p, self.places))]
        return filled or self.chosen_panels

    @property
    def shown(self) -> IntArray:
        """List the results that are on the chart."""
        return np.concatenate([self.layout.results_in(p, self.places) for p in self.panels])

    @cached_property
    def usual_focus(self) -> int:
        """Choose the group whose histogram is shown until the visitor chooses one."""
        return usual_group(
            self.result, self.layout, self.layout.results_in(self.panels[0], self.places)
        )

    @cached_property
    def focus(self) -> int:
        """Find the result whose histogram is drawn: the chosen one, if that is on the chart."""
        chosen = dict(self.settings.views).get(GROUP_VIEW)
        names = group_names(self.result)
        return next((i for i in self.shown.tolist() if names[i] == chosen), self.usual_focus)

    @property
    def has_fan(self) -> bool:
        return self.settings.fan and self.result.main_kind.gives_limits

    @property
    def curves(self) -> Trends | None:
        """Give the trends if their fitted curves are to be drawn, or else None."""
        return self.trends if self.settings.curve else None

    @property
    def title(self) -> str:
        title = headline(self.result)
        if self.differences:
            title += f", with trends compared with {label_text(self.differences.reference.value)}"
        return title

    @cached_property
    def answer(self) -> Answer:
        """Give the bold sentence, with its caveat line and any table that goes with it."""
        if self.differences:
            labels = readable(self.differences.yearly.labels)
            panels = label_keys(labels.drop(columns=self.differences.reference.column), " · ")
            if series := [number for number, name in enumerate(panels) if name in self.panels]:
                return answer_on_differences(self.differences, series)
            return Answer("These were not found in both groups, so no trends can be compared.")
        return answer(self.result, self.trends, self.layout, self.panels, self.focus)

    @property
    def methods(self) -> str:
        return methods_paragraph(self.result, self.differences or self.trends)

    @property
    def recipes(self) -> list[Recipe]:
        """List a recipe for the intervals, and one for any trends that are quoted beside them."""
        found = [Recipe("intervals", self.result.settings)]
        if trends := self.differences or self.trends:
            found.append(Recipe("trends", trends.settings))
        return found[::-1] if self.differences else found

    @property
    def about(self) -> list[str]:
        """Name the species or the group that it is about, for the name of a file."""
        if len(self.panels) == 1 and species_named(self.panels[0]):
            return self.panels
        return list(filter(None, [chosen_species(self.result.settings, self.result.selection)]))
