"""All that the Intervals page shows, which its report and its figure show too."""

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
    """A result with its trends, and the panels, focus and sentences that are shown of it."""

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
        """Get a plan's result from `analysed`, and any trends or their differences from `fitted`.

        Where trends are compared between groups, the result has no baseline. The choices of view,
        such as the panels, come from the settings `view`.
        """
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
        """The chart's layout, in which groups whose trends are compared share their panels."""
        return arrange(self.result, self.differences.reference.column if self.differences else None)

    @cached_property
    def places(self) -> list[str] | None:
        """The groups to show along the axis: the chosen ones or else the usual, or None for all."""
        usual = self.layout.usual_places()
        chosen = [name for name in self.settings.groups if name in self.layout.place]
        return usual and (chosen[:MOST_PLACES] or usual)

    @cached_property
    def chosen_panels(self) -> list[str]:
        """Up to twelve existing panels that the settings name, or else the usual ones."""
        known = set(self.layout.panels())
        chosen = [name for name in dict.fromkeys(self.settings.panels) if name in known]
        return chosen[:MOST_PANELS] or self.layout.usual_panels()

    @cached_property
    def panels(self) -> list[str]:
        """The chosen panels that have a result at the shown places, or all chosen if none has."""
        filled = [p for p in self.chosen_panels if len(self.layout.results_in(p, self.places))]
        return filled or self.chosen_panels

    @property
    def shown(self) -> IntArray:
        """List the results that are on the chart."""
        return np.concatenate([self.layout.results_in(p, self.places) for p in self.panels])

    @cached_property
    def usual_focus(self) -> int:
        """The result of the first panel whose histogram is shown until the visitor chooses one."""
        return usual_group(
            self.result, self.layout, self.layout.results_in(self.panels[0], self.places)
        )

    @cached_property
    def focus(self) -> int:
        """The result whose histogram is drawn: the chosen one if it is shown, or else the usual."""
        chosen = dict(self.settings.views).get(GROUP_VIEW)
        names = group_names(self.result)
        return next((i for i in self.shown.tolist() if names[i] == chosen), self.usual_focus)

    @property
    def has_fan(self) -> bool:
        """Whether a fan of confidence levels is asked for, and the main kind has limits for one."""
        return self.settings.fan and self.result.main_kind.gives_limits

    @property
    def curves(self) -> Trends | None:
        """Give the trends if their fitted curves are to be drawn, or else None."""
        return self.trends if self.settings.curve else None

    @property
    def title(self) -> str:
        """The result's headline, with any group that the trends are compared with."""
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
        """The methods paragraph, with any trends or their differences."""
        return methods_paragraph(self.result, self.differences or self.trends)

    @property
    def recipes(self) -> list[Recipe]:
        """The commands and settings that give the intervals and any trends again.

        The trends come first if they are compared between groups.
        """
        recipes = [Recipe("intervals", self.result.settings)]
        if trends := self.differences or self.trends:
            recipes.append(Recipe("trends", trends.settings))
        return recipes[::-1] if self.differences else recipes

    @property
    def about(self) -> list[str]:
        """The lone panel or the chosen species, as a list of at most one, for a file's name."""
        if len(self.panels) == 1 and species_named(self.panels[0]):
            return self.panels
        return list(filter(None, [chosen_species(self.result.settings, self.result.selection)]))
