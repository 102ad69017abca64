"""The estimator: an indicator that is bound to one set of patterns."""

from collections.abc import Callable

from cubeci_core.indicators.engine.definition import Indicator
from cubeci_core.indicators.engine.formula import Formula, Model
from cubeci_core.indicators.engine.patterns import Patterns
from cubeci_core.support.work import Progress, silent


class Estimator:
    """An indicator on some patterns, whose model is built on first use and then shared."""

    def __init__(
        self, patterns: Patterns, build: Callable[..., Model], indicator: Indicator | None
    ) -> None:
        self.patterns = patterns
        self.build = build
        self.indicator = indicator
        self._model: Model | None = None

    def model(self, progress: Progress = silent) -> Model:
        """Give the model, and build it the first time. An index reports the progress of its fit."""
        # Not a cached_property: in Python 3.11 that holds one lock for all visitors.
        if self._model is None:
            options = {"progress": progress} if self.indicator and self.indicator.is_index else {}
            self._model = self._checked(self.build(self.patterns, **options))
        return self._model

    def on(self, patterns: Patterns) -> "Estimator":
        """Give the same estimator on other patterns."""
        return Estimator(patterns, self.build, self.indicator)

    def _checked(self, model: Model) -> Model:
        """Give the model back, or raise if it lacks a gradient that its indicator declares."""
        has_gradient = isinstance(model, Formula) and model.gradient is not None
        if self.indicator and self.indicator.studentized and not has_gradient:
            raise TypeError(
                f"'{self.indicator.name}' is declared studentized, but has no gradient."
            )
        return model
