"""Which grouping variable runs along a chart's axis, and which make its panels."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cubeci_core.analysis.result import Result
from cubeci_core.cube.labels import label_keys
from cubeci_core.cube.roles import YEAR
from cubeci_core.explain.sentences import change_sentence
from cubeci_core.explain.words import shown_labels
from cubeci_core.support.arrays import Array, IntArray

USUAL_PANELS = 4
MOST_PANELS = 12
USUAL_PLACES = 25

_PERIODS = {"M": r"\d{4}-\d\d", "D": r"\d{4}-\d\d-\d\d"}


@dataclass(frozen=True)
class ChartLayout:
    """Its arrays have an item for each result."""

    column: str | None  # Along the axis.
    place: Array  # The value in that column, as text.
    panel: Array
    rows: IntArray
    step: IntArray | None  # Consecutive periods have consecutive steps. None if not time.

    def panels(self) -> list[str]:
        """The one with most rows first."""
        return self._by_size(self.panel)

    def places(self) -> list[str]:
        return self._by_size(self.place)

    def usual_panels(self) -> list[str]:
        panels = self.panels()
        return panels if len(panels) <= 6 else panels[:USUAL_PANELS]

    def usual_places(self) -> list[str] | None:
        """None stands for all."""
        places = self.places()
        return (
            None if self.step is not None or len(places) <= USUAL_PLACES else places[:USUAL_PLACES]
        )

    def results_in(self, panel: str, places: list[str] | None = None) -> IntArray:
        return np.flatnonzero(
            (self.panel == panel) & (True if places is None else np.isin(self.place, places))
        )

    def _by_size(self, names: Array) -> list[str]:
        sizes = pd.Series(self.rows).groupby(names, sort=False).sum()
        return [str(name) for name in sizes.sort_values(ascending=False, kind="stable").index]


def period_steps(values: pd.Series) -> IntArray | None:
    if values.name == YEAR:
        return values.to_numpy(np.int64)
    for frequency, pattern in _PERIODS.items():
        if values.dtype == "str" and values.str.fullmatch(pattern).all():
            try:
                return np.array(values.tolist(), dtype=f"datetime64[{frequency}]").astype(np.int64)
            except ValueError:
                return None
    return None


def arrange(result: Result) -> ChartLayout:
    labels = shown_labels(result)
    steps = {str(name): period_steps(values) for name, values in labels.items()}
    column = next((name for name in steps if steps[name] is not None), next(iter(steps), None))
    along = [column] if column else []
    place = np.array([name or "All rows" for name in label_keys(labels[along])], dtype=object)
    panel = np.array(label_keys(labels.drop(columns=along), " · "), dtype=object)
    return ChartLayout(column, place, panel, result.problem.rows, steps[column] if column else None)


def latest_changes(result: Result, layout: ChartLayout, panels: list[str]) -> list[str]:
    """A sentence for each panel on its latest period, if the result is a change over time."""
    if result.settings.ref_group is None or layout.step is None:
        return []
    latest = [
        results[np.argmax(layout.step[results])] for results in map(layout.results_in, panels)
    ]
    sentences = [change_sentence(result, index, layout.place[index]) for index in latest]
    return [
        f"{panel}: {text}" if panel else text for panel, text in zip(panels, sentences, strict=True)
    ]
