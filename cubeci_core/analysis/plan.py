"""The plan of an analysis: what will be computed, of all that the settings asked for."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from cubeci_core.analysis.comparison import AgainstGroup, Baseline, BaseYear, Comparison
from cubeci_core.analysis.settings import DEFAULTS, LINK_OPTIONS, Settings
from cubeci_core.cube.model import Cube
from cubeci_core.cube.roles import YEAR
from cubeci_core.cube.sampling.forms import Sampling
from cubeci_core.indicators.engine.definition import Claim, Indicator
from cubeci_core.intervals.kinds.catalogue import kinds_for
from cubeci_core.intervals.kinds.kind import Kind, LimitOptions
from cubeci_core.intervals.transforms import TRANSFORMS
from cubeci_core.problem.request import Request
from cubeci_core.resampling.bootstrap import Scheme
from cubeci_core.support.messages import Message, SettingName

# The settings that an indicator's `build` takes, under its names for them.
_INDICATOR_OPTIONS = {
    "target_completeness": "coverage",  # iNEXT's word, which the flag and the argument keep.
    "basis": "basis",
    "size": "size",
    "value": "value",
    "effort": "effort",
    "season": "season",
    "base_year": "base_year",
    "species": "species",
}


@dataclass(frozen=True, eq=False)
class Plan:
    """A request that has been resolved against one cube. `resolve.py` makes it.

    It holds the cube, so a cache or a button keeps its `settings` and never the plan.
    """

    settings: Settings  # Just the options that have an effect, with the cube's own spellings.
    wanted: Settings  # All that was asked for.
    sampling: Sampling
    baseline: Baseline | None = None
    set_aside: Mapping[str, str] = field(default_factory=dict)  # Why, under each setting's name.
    on_screen: bool = False  # The app falls back and fills in, where a script would stop.
    fixed: frozenset[str] = frozenset()  # The settings that a page decides for itself.

    @property
    def cube(self) -> Cube:
        return self.sampling.cube

    @property
    def indicator(self) -> Indicator:
        return self.settings.indicator

    @property
    def claim(self) -> Claim:
        """Say what the statistic speaks of: nature, change against other species, or the table."""
        return self.indicator.claim

    @property
    def comparison(self) -> Comparison:
        """Give what the results are compared with: the baseline, the base year, or nothing."""
        year = self.settings.base_year
        return self.baseline if year is None else BaseYear(year)

    @property
    def compares_groups(self) -> bool:
        """Say whether the baseline is a group, such as a region, and not a year."""
        return isinstance(self.baseline, AgainstGroup)

    @property
    def compares_trends(self) -> bool:
        """Say whether the app compares groups by their trends, as it does for an index."""
        return self.on_screen and self.compares_groups and self.indicator.is_index

    @property
    def has_trends(self) -> bool:
        """Say whether a trend can be fitted beside the intervals."""
        return YEAR in self.settings.by and not self.indicator.cumulative

    @property
    def kinds(self) -> list[Kind]:
        """List the kinds of interval that will be computed."""
        return kinds_for(self.indicator, self.settings.types)

    @property
    def needs_variances(self) -> bool:
        """Say whether a chosen kind of interval needs each replicate's variance."""
        return any(kind.needs_variances for kind in self.kinds)

    @property
    def request(self) -> Request:
        """Give the part of the plan that decides which rows are used, and in which groups."""
        settings = self.settings
        options = {
            option: getattr(settings, name)
            for name, option in _INDICATOR_OPTIONS.items()
            if getattr(settings, name) != getattr(DEFAULTS, name)
        }
        return Request(
            settings.stat,
            settings.by,
            settings.unit,
            settings.weight,
            settings.ref_group,
            options,
            settings.relative,
        )

    @property
    def scheme(self) -> Scheme:
        """Give the settings that decide the random draws."""
        settings = self.settings
        return Scheme(settings.samples, settings.seed, settings.method, settings.rng)

    @property
    def limit_options(self) -> LimitOptions:
        """Give the settings that decide how limits are read from the replicates."""
        settings = self.settings
        transform = TRANSFORMS[settings.transform]
        return LimitOptions(settings.conf, transform, settings.no_bias, settings.influence)

    @property
    def remarks(self) -> list[str]:
        """List for a script the settings that had no effect, and why.

        The app has its own notice.
        """
        if self.on_screen:
            return []
        return [
            Message("The setting ", SettingName(LINK_OPTIONS[name].flag), " has no effect. ", why)
            for name, why in self.set_aside.items()
        ]

    def having(self, **values: Any) -> "Plan":
        """Give the plan with some settings replaced, and without checking them against the cube."""
        return replace(self, settings=replace(self.settings, **values))

    def without(self, *names: str) -> "Plan":
        """Give this plan with the named settings back at their defaults."""
        return replace(self, settings=self.settings.reset(*names))

    def against(self, baseline: Baseline, name: str) -> "Plan":
        """Give the plan with this baseline, and with `name` as its `ref_group` setting."""
        return replace(self.having(ref_group=name), baseline=baseline)

    def without_baseline(self) -> "Plan":
        """Give the plan without its baseline, and without the threshold and percentages on it."""
        return replace(self.without("ref_group", "relative", "threshold"), baseline=None)

    def on(self, cube: Cube) -> "Plan":
        """Give the same plan for another cube, such as some of the rows, or coarser cells."""
        return replace(self, sampling=replace(self.sampling, cube=cube))
