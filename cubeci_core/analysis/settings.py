"""Every choice of an analysis, declared once for the sidebar, command, links and caches."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, TypeVar

from cubeci_core.analysis import options as forms
from cubeci_core.analysis.options import TextForm, Threshold
from cubeci_core.cube.filters import Filters, Pairs, Years
from cubeci_core.cube.model import Cube, in_periods
from cubeci_core.cube.roles import COUNT, PLURAL_ROLES, YEAR, role_named
from cubeci_core.cube.sampling.forms import FORMS
from cubeci_core.cube.sampling.places import as_counted
from cubeci_core.indicators.catalogue import CATALOGUE, indicator_named
from cubeci_core.indicators.engine.definition import BASES, CELLS, Indicator
from cubeci_core.indicators.rarefaction import AXES, SIZE
from cubeci_core.intervals.transforms import TRANSFORMS
from cubeci_core.problem.request import ROW_UNIT
from cubeci_core.reading.options import MAX_HEADER_ROW, ReadOptions
from cubeci_core.reading.questions.question import Reply
from cubeci_core.reading.values import DECIMAL_MARKS
from cubeci_core.resampling.bootstrap import MAX_SEED
from cubeci_core.resampling.jackknife import INFLUENCE_METHODS
from cubeci_core.resampling.parts import METHODS, SMART
from cubeci_core.resampling.random.streams import RNGS
from cubeci_core.support.errors import CubeError
from cubeci_core.support.limits import MAX_REPLICATES, MAX_SAMPLE_SIZE

T = TypeVar("T")


def option(default: T, flag: str, form: TextForm, help_text: str) -> T:
    """Declare a field of Settings, with its default, flag, form as text and help."""
    return field(default=default, metadata={"flag": flag, "form": form, "help": help_text})


@dataclass(frozen=True)
class Settings:
    """What was asked for, which may include choices that do not apply just now."""

    stat: str = option(
        "mean", "stat", forms.choice("statistic", CATALOGUE, "NAME"), "The indicator."
    )
    value: str = option(
        COUNT,
        "value",
        forms.text("COLUMN"),
        "The column that it measures.",
    )
    by: tuple[str, ...] = option((YEAR,), "by", forms.NAMES, "The grouping columns, or none.")
    period: int = option(
        1,
        "period",
        forms.whole_number(1, 1000),
        "Pool this many years into each group.",
    )
    species: tuple[str, ...] = option(
        (),
        "species",
        forms.repeated(forms.text("NAME")),
        "Report this species, or put it into a multi-species index, by key or name.",
    )
    target_completeness: float | None = option(
        None,
        "coverage",
        forms.SHARE,
        "The completeness at which Hill numbers are compared. Unless given, it is 0.95 for cells,"
        " and for individuals the lowest that any group would reach with twice its sample.",
    )
    types: tuple[str, ...] = option(
        ("perc", "bca"),
        "type",
        forms.TYPE_LIST,
        "perc, bca, norm, basic, stud or calibrated; all is the first four.",
    )
    conf: float = option(0.95, "conf", forms.SHARE, "The confidence level.")
    ref_group: str | None = option(
        None,
        "ref-group",
        forms.text("VALUE"),
        "Report each group's difference from this one, or for trends that of its trend. Write"
        " COLUMN=VALUE where several columns have the value.",
    )
    threshold: Threshold | None = option(
        None,
        "threshold",
        forms.THRESHOLD,
        "Add effect classes. 10% is a share of the reference group's estimate.",
    )

    samples: int = option(
        1000,
        "samples",
        forms.whole_number(2, MAX_REPLICATES, " (10,000 are enough for nearly any purpose)"),
        "The number of replicates.",
    )
    seed: int = option(
        123, "seed", forms.whole_number(-MAX_SEED, MAX_SEED), "Fixes the random numbers."
    )
    rng: str = option(
        "numpy",
        "rng",
        forms.choice("random stream", RNGS),
        "Use r for the same replicates as R.",
    )
    method: str = option(
        SMART,
        "method",
        forms.choice("method", METHODS),
        "Which rows are resampled together.",
    )
    unit: str = option(
        ROW_UNIT,
        "unit",
        forms.text("row|cell|individual|COLUMN"),
        "What a resample draws.",
    )
    weight: str | None = option(
        None, "weight", forms.text("COLUMN"), "How many identical rows each row stands for."
    )
    transform: str = option(
        "none",
        "transform",
        forms.choice("transform", TRANSFORMS),
        "The scale on which limits are computed.",
    )
    no_bias: bool = option(
        False,
        "no-bias",
        forms.SWITCH,
        "Centre the replicates on the estimate first.",
    )
    influence: str = option(
        "usual",
        "influence",
        forms.choice("influence method", INFLUENCE_METHODS),
        "How BCa's acceleration is estimated.",
    )

    years: Years = option((None, None), "years", forms.YEARS, "Keep these years.")
    keep: Pairs = option(
        (),
        "keep",
        forms.pairs("COLUMN=VALUE"),
        "Keep only rows with one of the values given for the column.",
    )
    drop: Pairs = option((), "drop", forms.pairs("COLUMN=VALUE"), "Remove rows with this value.")
    max_uncertainty: float | None = option(
        None, "max-uncertainty", forms.METRES, "Remove rows with a larger coordinate uncertainty."
    )
    drop_missing_uncertainty: bool = option(
        False,
        "drop-missing-uncertainty",
        forms.SWITCH,
        "Remove rows without a coordinate uncertainty.",
    )

    columns: Pairs = option(
        (),
        "column",
        forms.pairs("ROLE=NAME"),
        "Give a column a role: time, cell, taxon, name, count, uncertainty, latitude, longitude"
        ", visit, or other for what a matrix holds beside its counts. An empty name says that"
        " there is none. Rows with the same id are copies of one record.",
    )
    sheet: str | None = option(
        None, "sheet", forms.text("NAME"), "The sheet of a workbook, or the table in an R file."
    )
    encoding: str | None = option(
        None, "encoding", forms.text("NAME"), "The text's encoding, such as cp1250."
    )
    decimal: str | None = option(
        None, "decimal", forms.choice("decimal mark", DECIMAL_MARKS), "The decimal mark."
    )
    missing: tuple[str, ...] = option(
        (),
        "missing",
        forms.repeated(forms.text("VALUE")),
        "One more spelling of a missing value, such as -1.",
    )
    wide: bool = option(
        False,
        "wide",
        forms.SWITCH,
        "Read the table as a matrix of sites and species, either way round.",
    )
    grid: str | None = option(
        None,
        "grid",
        forms.GRID,
        "Put the rows on a grid, such as eea-10km, mgrs-10km or eqdgc-0.25, and add them up.",
    )
    effort: str | None = option(
        None,
        "effort",
        forms.text("COLUMN|records"),
        "For a survey's indices, the column with a visit's effort. For the reporting index, "
        "records measures effort by all species' records.",
    )
    relative: bool = option(
        False, "relative", forms.SWITCH, "With a reference group, report the change in percent."
    )
    join: tuple[str, ...] = option(
        (),
        "join",
        forms.repeated(forms.text("FILE")),
        "Add columns from outlines (GeoJSON, GeoPackage or a zipped shapefile), or from a table of"
        " species, sites or visits.",
    )
    join_on: Pairs = option(
        (),
        "join-on",
        forms.pairs("NAME=COLUMN"),
        "A joined table's column, and the column of your table that it matches.",
    )
    species_in: str | None = option(
        None,
        "species-in",
        forms.choice("place of the species", ("rows", "columns")),
        "Which way round a matrix is.",
    )
    season: bool = option(
        False,
        "season",
        forms.SWITCH,
        "Let a survey's indices allow for the time of year of each visit.",
    )
    base_year: int | None = option(
        None,
        "base-year",
        replace(forms.whole_number(0, 9999), metavar="YEAR"),
        "Make an index 100 in this year.",
    )
    smooth: bool = option(
        False,
        "smooth",
        forms.SWITCH,
        "Add an index's smooth, and its band.",
    )
    # The rest are only in links. In a script, the statistic says how the data were collected.
    design: str | None = option(
        None, "design", forms.choice("design", FORMS), "How the data were collected."
    )
    threshold_for: str | None = option(
        None, "threshold-for", forms.text("NAME"), "The statistic in whose unit the threshold is."
    )
    panels: tuple[str, ...] = option(
        (), "panel", forms.repeated(forms.text("NAME")), "A panel to show."
    )
    groups: tuple[str, ...] = option(
        (),
        "show-group",
        forms.repeated(forms.text("NAME")),
        "A group to show, where there are many.",
    )
    curve: bool = option(False, "curve", forms.SWITCH, "Draw the trend's curve.")
    fan: bool = option(False, "fan", forms.SWITCH, "Draw several confidence levels.")
    all_types: bool = option(
        False, "all-types", forms.SWITCH, "Of older links. Every type is drawn."
    )
    effort_chart: bool = option(False, "show-effort", forms.SWITCH, "Add the chart of effort.")
    lesson: int = option(1, "lesson", forms.whole_number(1, 5), "The lesson on the Learn page.")
    views: Pairs = option(
        (), "view", forms.pairs("NAME=VALUE"), "A choice on another page, such as layer=Change."
    )
    header_row: int | None = option(
        None,
        "header-row",
        forms.whole_number(1, MAX_HEADER_ROW),
        "The line, or the sheet's row, that holds the names of the columns.",
    )
    drop_copies: bool = option(
        False,
        "drop-copies",
        forms.SWITCH,
        "Of rows that are equal in every column, or in their ID, keep one.",
    )
    basis: str = option(
        CELLS,
        "basis",
        forms.choice("basis", BASES),
        "What completeness, the Hill numbers and the curves take as the sample.",
    )
    size: int | None = option(
        None,
        "size",
        forms.whole_number(1, MAX_SAMPLE_SIZE),
        "Compare samples of this many cells or individuals, and not at a completeness.",
    )
    axis: str = option(
        SIZE, "axis", forms.choice("axis", AXES), "What the limits of the curves hold fixed."
    )

    @property
    def indicator(self) -> Indicator:
        """Give the chosen statistic's indicator, in its form for the chosen basis."""
        return indicator_named(self.stat, self.basis)

    @property
    def reading(self) -> ReadOptions:
        """Give the settings that decide how a file is read."""
        return ReadOptions(*(getattr(self, name) for name in READING_NAMES))

    @property
    def filters(self) -> Filters:
        return Filters(
            self.years, self.keep, self.drop, self.max_uncertainty, self.drop_missing_uncertainty
        )

    def regrouped(self, cube: Cube) -> Cube:
        """Give the cube with its years pooled into periods, if the year is among the groups.

        A statistic that reads visits gets the cube's rows as they were counted.
        """
        if self.indicator.reads_visits:
            cube = as_counted(cube)
        return in_periods(cube, self.period, self.years) if YEAR in self.by else cube

    @property
    def named_columns(self) -> tuple[str, ...]:
        """List the columns that group or filter the rows."""
        return (*self.by, *(name for name, _ in self.keep + self.drop))

    def replying(self, reply: Reply) -> "Settings":
        """Give the settings that a reply to a question leads to."""
        replaced = {role for role, _ in reply.roles if role not in PLURAL_ROLES}
        kept = [pair for pair in self.columns if role_named(pair[0]) not in replaced]
        return replace(self, columns=tuple(dict.fromkeys([*kept, *reply.roles])), **reply.changes)

    def has_made(self, changes: Mapping[str, Any]) -> bool:
        """Say whether these settings already hold all of some changes. No changes give False."""
        return bool(changes) and replace(self, **changes) == self

    def reset(self, *names: str) -> "Settings":
        """Give these settings with the named ones back at their defaults."""
        return replace(self, **{name: getattr(DEFAULTS, name) for name in names})

    def without_view(self) -> "Settings":
        """Give these settings with every choice of what is shown at its default."""
        return self.reset(*VIEW_NAMES)

    def with_view_of(self, other: "Settings") -> "Settings":
        """Give these settings with the other's choices of what is shown."""
        return replace(self, **{name: getattr(other, name) for name in VIEW_NAMES})

    def for_resampling(self) -> "Settings":
        """Give these settings with the choices that do not affect the replicates reset."""
        return self.without_view().reset(
            "types", "conf", "threshold", "transform", "no_bias", "influence", "smooth"
        )


@dataclass(frozen=True)
class Option:
    """One field of Settings, as a flag of the command and a parameter of a link."""

    name: str
    flag: str
    form: TextForm
    help: str

    @property
    def keyword(self) -> str:
        """Give the option's name as a keyword in Python."""
        return self.flag.replace("-", "_")

    @property
    def description(self) -> str:
        """Give the option's help, with its default or a word that it can be repeated."""
        if self.form.repeated:
            return f"{self.help} Repeat for more."
        if getattr(DEFAULTS, self.name) in (None, False, (None, None)):
            return self.help
        return f"{self.help} Default: {self.show(DEFAULTS)[0]}."

    def parse(self, texts: Sequence[str]) -> Any:
        """Parse the texts given for this flag: all if it repeats, and otherwise the last.

        An error names the flag.
        """
        try:
            return (
                tuple(map(self.form.parse, texts))
                if self.form.repeated
                else self.form.parse(texts[-1])
            )
        except CubeError as error:
            raise CubeError(f"{self.flag}: {error}") from None

    def show(self, settings: Settings) -> list[str]:
        """Write this option's value as the texts that its flag or link parameter would have."""
        value = getattr(settings, self.name)
        return [self.form.show(item) for item in (value if self.form.repeated else [value])]


DEFAULTS = Settings()
APP_DEFAULTS = Settings(types=("calibrated", "perc", "bca"))  # For a link that names no setting.
FILTER_NAMES = tuple(f.name for f in fields(Filters))
READING_NAMES = tuple(f.name for f in fields(ReadOptions))
LINK_OPTIONS = {f.name: Option(f.name, *f.metadata.values()) for f in fields(Settings)}
VIEW_NAMES = (
    "panels",
    "groups",
    "curve",
    "fan",
    "all_types",
    "effort_chart",
    "lesson",
    "views",
    "axis",
)
OPTIONS = {
    name: option
    for name, option in LINK_OPTIONS.items()
    if name not in ("design", "threshold_for", *VIEW_NAMES)
}


def changed_options(settings: Settings, options: Mapping[str, Option] = OPTIONS) -> list[Option]:
    """List the options whose values in these settings differ from the defaults."""
    return [o for name, o in options.items() if getattr(settings, name) != getattr(DEFAULTS, name)]
