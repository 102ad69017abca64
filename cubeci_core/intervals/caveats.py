"""Every caveat: an exact reason why a result is missing or doubtful, with its words and rank."""

from dataclasses import dataclass
from enum import Enum, auto

from cubeci_core.intervals import advice
from cubeci_core.intervals.advice import Advice
from cubeci_core.support.messages import Setting


class Rank(Enum):
    """How grave a caveat is. Within one rank, the caveat declared first is the graver."""

    NO_LIMITS = auto()
    NO_CLASS = auto()  # The numbers stand, but no class or verdict may rest on them.
    GRAVE = auto()  # It could be all there is to the result.
    LESSER = auto()


@dataclass(frozen=True, order=True)
class CaveatDetail:
    """What one result adds to a caveat's words. A caveat line quotes the largest."""

    size: float
    note: str
    fact: str  # The same for a sentence, with figures that a reader can check.

    def __str__(self) -> str:
        return self.note


@dataclass(frozen=True)
class CaveatDefinition:
    """A caveat's words and rank.

    In the texts, {unit} is what is resampled, and {detail} what a result adds of its own.
    """

    note: str  # For the CSV.
    advice: Advice  # For the screen.
    rank: Rank = Rank.LESSER
    clause: str = ""  # The clause that follows a bold sentence.
    any_detail: str = ""  # It stands in where results differ in their detail.


def _no_limits(note: str, what_to_do: Advice) -> CaveatDefinition:
    """Define a caveat that takes the limits away."""
    return CaveatDefinition(note, what_to_do, Rank.NO_LIMITS)


class Caveat(Enum):
    """One exact reason why a result is missing or doubtful."""

    NO_REFERENCE = _no_limits("no rows in the reference group", advice.THIN_BASELINE)
    NO_PERCENT = _no_limits(
        "no change in percent: the baseline is zero or below", advice.NO_PERCENTAGE
    )
    NEAR_ZERO = _no_limits(
        "no interval in percent: the values cannot be told from zero", advice.NO_PERCENTAGE
    )
    NO_BASE = _no_limits("no index: it is zero or unknown in the base year", advice.OTHER_BASE)
    UNLINKED = _no_limits("this year cannot be linked to the others", advice.NO_VALUE)
    NOT_RECORDED = _no_limits("the species was not recorded here", advice.ABSENT)
    NO_ESTIMATE = _no_limits("the statistic is undefined here", advice.NO_VALUE)
    REFERENCE_UNDEFINED = _no_limits(
        "the statistic is undefined in the reference", advice.THIN_BASELINE
    )
    RICHNESS = _no_limits(
        "no interval: a resample cannot hold unseen species (use chao2, completeness, hill0,"
        " hill1 or hill2)",
        advice.SPECIES_SEEN,
    )
    ONE_ROW = _no_limits("only one {unit}", advice.TOO_FEW_UNITS)
    ONE_IN_REFERENCE = _no_limits("only one {unit} in the reference", advice.THIN_BASELINE)
    OFF_SCALE = _no_limits(
        "the transform is undefined at the estimate, as the log of zero is", advice.NO_TRANSFORM
    )
    LOST = _no_limits(
        "the transform is undefined at replicates that a limit rests on", advice.NO_TRANSFORM
    )
    NO_REPLICATES = _no_limits("too few replicates have a value", advice.TOO_FEW_UNITS)
    CONSTANT = _no_limits("constant: every replicate has the same value", advice.NO_VARIATION)
    ONE_SIDED = _no_limits(
        "no BCa: the replicates lie to one side of the estimate", advice.OTHER_TYPE
    )
    NO_ACCELERATION = _no_limits(
        "no BCa: leaving out a {unit} changes nothing, or leaves no value", advice.OTHER_TYPE
    )
    TOO_SKEWED = _no_limits("no BCa: too skewed for this confidence level", advice.OTHER_TYPE)
    NO_VARIANCE = _no_limits(
        "no studentized interval: the variance is zero or unknown", advice.OTHER_TYPE
    )
    NOTHING_UNSEEN = _no_limits(
        "no sign of unseen species to build an interval on", advice.SPECIES_SEEN
    )
    NO_DIFFERENCE = _no_limits(
        "Chao's estimate has no interval for a difference", advice.SPECIES_SEEN
    )
    ONE_SITE_IN_A_GROUP = _no_limits("a group has it at only one site", advice.NO_VALUE)
    FEW_YEARS = _no_limits("no trend: it takes at least 4 years or periods", advice.THIN_TREND)
    NEGATIVE = _no_limits(
        "no trend: a change in percent means nothing for negative values", advice.USE_BASELINE
    )
    ONE_END = _no_limits(
        "no trend: no year but the first or the last is above zero", advice.THIN_TREND
    )

    UNSETTLED = CaveatDefinition(
        "no class: {detail}",
        advice.SETTLE,
        Rank.NO_CLASS,
        "{detail.fact}",
        any_detail="a column may be read in two ways",
    )
    OWN_SCALES = CaveatDefinition(
        f"each group's index is on its own scale"
        f" (use count_per_visit, or trends with {Setting('ref-group')})",
        advice.COMPARE_LEVELS,
        Rank.NO_CLASS,
        "each group's index is scaled to its own mean, so this cannot say where there are more",
    )
    UNEQUAL_GROUPS = CaveatDefinition(
        "the groups had unequal effort: {detail}",
        advice.EVEN_OUT,
        Rank.NO_CLASS,
        "{detail.fact}, which alone can cause this",
        any_detail="their sites or visits differ",
    )
    OTHER_YEARS = CaveatDefinition(
        "the groups were visited in different years: {detail}",
        advice.SHARED_YEARS,
        Rank.NO_CLASS,
        "{detail.fact}, which alone can cause this",
        any_detail="many visits have no match",
    )
    FEW_RECORDS = CaveatDefinition(
        "too few {detail} for a class", advice.THIN_TREND, Rank.NO_CLASS, any_detail="records"
    )

    SEASON_DECIDES = CaveatDefinition(
        f"no class: allowing for the season would change it (use {Setting('season')})",
        advice.USE_SEASON,
        Rank.NO_CLASS,
        "it depends on the season of the visits, which is not allowed for",
    )

    UNLIKE_VISITS = CaveatDefinition(
        "the visits are not alike: {detail}",
        advice.LIKE_WITH_LIKE,
        Rank.GRAVE,
        "{detail.fact}, which could also explain this",
        any_detail="they differ in their dates or in another column",
    )
    FEW_BLOCKS = CaveatDefinition(
        "{detail}",
        advice.DRAW_BLOCKS,
        Rank.GRAVE,
        "{detail.fact}, so the interval is probably too narrow",
        any_detail="the sites lie in a few farms or blocks",
    )
    SOME_SPECIES = CaveatDefinition(
        "{detail}",
        advice.CHECK_SPECIES,
        Rank.GRAVE,
        "{detail.fact}",
        any_detail="one species decides the trend",
    )
    ONE_SITE = CaveatDefinition(
        "one site decides the trend: {detail}",
        advice.CHECK_SITE,
        Rank.GRAVE,
        "one site, {detail}, decides this: check its counts",
        any_detail="see each note",
    )
    DECIDED_BY_THIN_YEARS = CaveatDefinition(
        "a few rows in {detail} decide the trend",
        advice.THIN_TREND,
        Rank.GRAVE,
        "a few rows in {detail} decide the trend",
        any_detail="some years",
    )
    SEASON = CaveatDefinition(
        f"allowing for the season would move a year by over a tenth (use {Setting('season')})",
        advice.USE_SEASON,
        Rank.GRAVE,
        "the season of the visits moves some years by over a tenth, and is not allowed for",
    )
    MISSED_SEASON = CaveatDefinition(
        "{detail}",
        advice.SEASON_UNSEEN,
        Rank.GRAVE,
        "{detail.fact}",
        any_detail="the visits miss a good part of the season",
    )
    MISSING_ZEROS = CaveatDefinition(
        "a species' share of the sites changes, and its zeros have no rows (use abundance_index)",
        advice.UNEVEN_SITES,
        Rank.GRAVE,
        "zeros have no rows here, so this misses species that come and go",
    )
    GROUPS_LACK_ZEROS = CaveatDefinition(
        "visits without the species have no rows, and are left out (use count_per_visit)",
        advice.COUNT_ZEROS,
        Rank.GRAVE,
        "visits without a species have no rows, so this misses where it is absent",
    )
    ROWS_ARE_SPECIES = CaveatDefinition(
        f"each group is one sample, whose species were resampled"
        f" (use {Setting('unit', 'individual')})",
        advice.DRAW_INDIVIDUALS,
        Rank.GRAVE,
        "each group is one sample, so resampling its rows says little",
    )
    SITES_DIFFER = CaveatDefinition(
        "the sites or visits differ between years (use abundance_index)",
        advice.UNEVEN_SITES,
        Rank.GRAVE,
        "the sites or visits differ between years, which alone can cause this",
    )
    NO_ZEROS = CaveatDefinition(
        "one species and no zeros: the table cannot show where it was looked for in vain",
        advice.ADD_ZEROS,
        Rank.GRAVE,
        "with one species and no zeros, the table cannot tell effort from nature",
    )
    NO_EMPTY_VISITS = CaveatDefinition(
        f"visits that found nothing seem to be missing (add them with {Setting('join')})",
        advice.JOIN_VISITS,
        Rank.GRAVE,
        "visits that found nothing seem to be missing, which hides part of any change",
    )
    FEW_SPECIES = CaveatDefinition(
        "few species to compare with",
        advice.KEEP_SPECIES,
        Rank.GRAVE,
        "there are too few other species to measure the effort by",
    )

    YEARS_UNLINKED = CaveatDefinition(
        "years that cannot be linked to the others are left out",
        advice.NO_VALUE,
        clause="years that cannot be linked to the others are left out",
    )
    THIN_BASE = CaveatDefinition(
        "few finds in the base year",
        advice.OTHER_BASE,
        clause="the base year has few finds, which blurs every other year",
    )
    ENDS_EARLY = CaveatDefinition(
        "the series ends early",
        advice.EARLY_END,
        clause="the series ends early, though later years were sampled",
    )
    EFFORT = CaveatDefinition(
        "not corrected for effort: {detail}",
        advice.UNEVEN_EFFORT,
        clause="{detail.fact}, so this may show effort as well as nature",
        any_detail="the sampling differs",
    )
    INCOMPLETE = CaveatDefinition(
        "the last year may be incomplete", advice.LAST_YEAR, clause="{detail} may be incomplete"
    )
    REFERENCE_INCOMPLETE = CaveatDefinition("the reference may be incomplete", advice.THIN_BASELINE)
    STEP = CaveatDefinition(
        "a step in {detail}, and not a steady change", advice.UNSTEADY, any_detail="one year"
    )
    WHICH_YEARS = CaveatDefinition(
        "the class depends on which years are included",
        advice.UNSTEADY,
        clause="the years scatter widely, so the verdict depends on which years are included",
    )
    TURNS = CaveatDefinition(
        "it turns, so one trend describes it poorly",
        advice.UNSTEADY,
        clause="the change was not steady: it turned in {detail}",
    )
    CUT_SHORT = CaveatDefinition(
        "a period is cut short or lacks a year",
        advice.WHOLE_PERIODS,
        clause="a period is cut short or lacks a year",
    )
    REFERENCE_CUT_SHORT = CaveatDefinition(
        "the reference period is cut short or lacks a year", advice.WHOLE_PERIODS
    )
    THIN_YEARS = CaveatDefinition(
        "over a third of the years have few rows",
        advice.THIN_TREND,
        clause="over a third of the years have few rows",
    )
    COUNTS_IGNORED = CaveatDefinition(
        "only presences in {unit}s are used"
        f" (for the counts use {Setting('basis', 'individuals')}, or chao1)",
        advice.USE_COUNTS,
    )
    ONE_PATCH = CaveatDefinition(
        "one site: its individuals are taken to be independent", advice.SAMPLE_MORE_SITES
    )
    FEW_ROWS = CaveatDefinition("few {unit}s", advice.TOO_FEW_UNITS)
    FEW_IN_REFERENCE = CaveatDefinition("few {unit}s in the reference", advice.THIN_BASELINE)
    # The functions that mirror R keep the limits of this one.
    COLLAPSED = CaveatDefinition(
        "BCa fails: under 1% of the replicates lie between its limits", advice.OTHER_TYPE
    )
    TOO_NARROW = CaveatDefinition("too narrow", advice.CALIBRATE)
    THIN_POOL = CaveatDefinition("too few other years to learn from", advice.LEAST_UNCERTAINTY)
    FALLS_SHORT = CaveatDefinition(
        "for this statistic, even the calibrated interval held the truth under 90% of the time",
        advice.SUITS_POORLY,
    )
    DOMINANT = CaveatDefinition("one {record} carries much of the estimate", advice.CHECK_RECORD)
    RARE = CaveatDefinition("hardly any {unit} is above zero", advice.RARELY_FOUND)
    BIASED = CaveatDefinition("large bias", advice.OTHER_TYPE)
    EXTREME = CaveatDefinition("a limit is the most extreme replicate", advice.MORE_REPLICATES)
    DROPPED = CaveatDefinition("{detail} dropped", advice.TOO_FEW_UNITS, any_detail="replicates")
    IMPOSSIBLE = CaveatDefinition("a limit lies outside the possible range", advice.END_OF_RANGE)
    NO_WIDTH = CaveatDefinition("the limits coincide", advice.NO_VARIATION)
    EXTRAPOLATED = CaveatDefinition(
        "extrapolated past twice the {unit}s sampled",
        advice.LOWER_COMPLETENESS,
        clause="estimates that rest on too few finds are left out",
    )
    REFERENCE_EXTRAPOLATED = CaveatDefinition(
        "the reference is extrapolated past twice its {unit}s", advice.LOWER_COMPLETENESS
    )

    def note(self, unit: str = "row", detail: object = True) -> str:
        """Write this caveat's note for the CSV, with the word for the unit and a detail filled in.

        A `detail` of True gives general words that fit any result.
        """
        return self._filled(self.value.note, unit, detail)

    def plain_note(self, unit: str = "row", detail: object = True) -> str:
        """Write this caveat for the screen, in the plainer words of its advice.

        `unit` and `detail` fill its blanks. A `detail` of True gives words that fit any result.
        """
        return self._filled(self.value.advice.note, unit, detail)

    def _filled(self, text: str, unit: str, detail: object) -> str:
        """Fill in the unit and the detail in one of this caveat's texts."""
        record = "record" if unit == "row" else unit
        return text.format(
            unit=unit, record=record, detail=self.value.any_detail if detail is True else detail
        )


GRAVEST_FIRST = sorted(Caveat, key=lambda caveat: caveat.value.rank.value)


# A result without limits still has these, as they may be why.
ALWAYS_TOLD = {
    Caveat.FEW_SPECIES,
    Caveat.UNSETTLED,
    Caveat.COUNTS_IGNORED,
    Caveat.ROWS_ARE_SPECIES,
    Caveat.OWN_SCALES,
    Caveat.UNEQUAL_GROUPS,
}
