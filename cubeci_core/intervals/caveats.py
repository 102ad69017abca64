"""A caveat is one exact reason why an interval is missing or doubtful, as a table's note has it."""

from enum import IntFlag, auto

from cubeci_core.cube.effort import EffortChange
from cubeci_core.support.errors import counted


class Caveat(IntFlag):
    # These leave a result without limits.
    NO_REFERENCE = auto()
    NO_PERCENT = auto()
    NEAR_ZERO = auto()
    UNLINKED = auto()
    NOT_RECORDED = auto()
    NO_ESTIMATE = auto()
    REFERENCE_UNDEFINED = auto()
    RICHNESS = auto()
    ONE_ROW = auto()
    ONE_IN_REFERENCE = auto()
    OFF_SCALE = auto()
    LOST = auto()
    NO_REPLICATES = auto()
    CONSTANT = auto()
    ONE_SIDED = auto()
    NO_ACCELERATION = auto()
    TOO_SKEWED = auto()
    NO_VARIANCE = auto()
    NOTHING_UNSEEN = auto()
    NO_DIFFERENCE = auto()
    FEW_YEARS = auto()
    NEGATIVE = auto()
    ONE_END = auto()
    # The functions that mirror R keep the limits of this one.
    COLLAPSED = auto()
    # These come with limits.
    INCOMPLETE = auto()
    REFERENCE_INCOMPLETE = auto()
    EFFORT = auto()
    SITES_DIFFER = auto()
    MISSING_ZEROS = auto()
    NO_ZEROS = auto()
    STEP = auto()
    TURNS = auto()
    WHICH_YEARS = auto()
    ENDS_EARLY = auto()
    FEW_RECORDS = auto()
    CUT_SHORT = auto()
    REFERENCE_CUT_SHORT = auto()
    FEW_SPECIES = auto()
    THIN_YEARS = auto()
    FEW_ROWS = auto()
    FEW_IN_REFERENCE = auto()
    TOO_NARROW = auto()
    THIN_POOL = auto()
    THIN_REFERENCE_POOL = auto()
    FALLS_SHORT = auto()
    DOMINANT = auto()
    RARE = auto()
    BIASED = auto()
    EXTREME = auto()
    DROPPED = auto()
    IMPOSSIBLE = auto()
    NO_WIDTH = auto()
    EXTRAPOLATED = auto()
    REFERENCE_EXTRAPOLATED = auto()


WITHHOLDING = Caveat(Caveat.COLLAPSED - 1)


# {unit} is what is resampled, such as "row" or "cell". explain/advice.py has the remedies.
NOTES = {
    Caveat.NO_REFERENCE: "no rows in the reference group",
    Caveat.NO_PERCENT: "no change in percent: the baseline is zero or below",
    Caveat.NEAR_ZERO: "no interval in percent: the values cannot be told from zero",
    Caveat.ONE_IN_REFERENCE: "only one {unit} in the reference",
    Caveat.FEW_IN_REFERENCE: "few {unit}s in the reference",
    Caveat.REFERENCE_UNDEFINED: "the statistic is undefined in the reference",
    Caveat.REFERENCE_EXTRAPOLATED: "the reference is extrapolated past twice its cells",
    Caveat.NOT_RECORDED: "the species was not recorded here",
    Caveat.NO_ESTIMATE: "the statistic is undefined here",
    Caveat.RICHNESS: (
        "no interval: a resample cannot hold unseen species (use chao2, completeness, hill0,"
        " hill1 or hill2)"
    ),
    Caveat.ONE_ROW: "only one {unit}",
    Caveat.OFF_SCALE: "the transform is undefined at the estimate, as the log of zero is",
    Caveat.LOST: "the transform is undefined at replicates that a limit rests on",
    Caveat.COLLAPSED: "BCa fails: under 1% of the replicates lie between its limits",
    Caveat.NO_REPLICATES: "too few replicates have a value",
    Caveat.CONSTANT: "constant: every replicate has the same value",
    Caveat.ONE_SIDED: "no BCa: the replicates lie to one side of the estimate",
    Caveat.NO_ACCELERATION: "no BCa: leaving out a {unit} changes nothing, or leaves no value",
    Caveat.TOO_SKEWED: "no BCa: too skewed for this confidence level",
    Caveat.NO_VARIANCE: "no studentized interval: the variance is zero or unknown",
    Caveat.NOTHING_UNSEEN: "no sign of unseen species to build an interval on",
    Caveat.NO_DIFFERENCE: "Chao2 has no interval for a difference",
    Caveat.FEW_ROWS: "few {unit}s",
    Caveat.FEW_YEARS: "no trend: it takes at least 4 years or periods",
    Caveat.NEGATIVE: "no trend: a change in percent means nothing for negative values",
    Caveat.ONE_END: "no trend: no year but the first or the last is above zero",
    Caveat.INCOMPLETE: "the last year may be incomplete",
    Caveat.REFERENCE_INCOMPLETE: "the reference may be incomplete",
    Caveat.EFFORT: "not corrected for effort: {effort}",
    Caveat.UNLINKED: "this year cannot be linked to the others",
    Caveat.SITES_DIFFER: "the sites or visits differ between years (use abundance_index)",
    Caveat.MISSING_ZEROS: (
        "a species' share of the sites changes, and its zeros have no rows (use abundance_index)"
    ),
    Caveat.NO_ZEROS: (
        "one species and no zeros: the table cannot show where it was looked for in vain"
    ),
    Caveat.STEP: "a step{year}, and not a steady change",
    Caveat.TURNS: "it turns, so one trend describes it poorly",
    Caveat.WHICH_YEARS: "the class depends on which years are included",
    Caveat.CUT_SHORT: "a period is cut short or lacks a year",
    Caveat.ENDS_EARLY: "the series ends early",
    Caveat.FEW_RECORDS: "too few records for a class",
    Caveat.RARE: "hardly any {unit} is above zero",
    Caveat.REFERENCE_CUT_SHORT: "the reference period is cut short or lacks a year",
    Caveat.FEW_SPECIES: "few species to compare with",
    Caveat.THIN_YEARS: "over a third of the years have few rows",
    Caveat.TOO_NARROW: "too narrow",
    Caveat.THIN_POOL: "too few other years to learn from",
    Caveat.THIN_REFERENCE_POOL: "too few other years for the reference to learn from",
    Caveat.FALLS_SHORT: (
        "for this statistic, even the calibrated interval held the truth under 90% of the time"
    ),
    Caveat.DOMINANT: "one {record} carries much of the estimate",
    Caveat.BIASED: "large bias",
    Caveat.EXTREME: "a limit is the most extreme replicate",
    Caveat.DROPPED: "{dropped} dropped",
    Caveat.IMPOSSIBLE: "a limit lies outside the possible range",
    Caveat.NO_WIDTH: "the limits coincide",
    Caveat.EXTRAPOLATED: "extrapolated past twice the cells sampled",
}


def caveats_in(flags: int) -> list[Caveat]:
    return list(Caveat(flags))


def note_for(
    flags: int,
    unit: str = "row",
    dropped: int | None = None,
    effort: EffortChange | None = None,
    step_year: int | None = None,
) -> str:
    blanks = note_blanks(unit, dropped, effort, step_year)
    return "; ".join(NOTES[caveat].format(**blanks) for caveat in caveats_in(flags))


def note_blanks(
    unit: str,
    dropped: int | None = None,
    effort: EffortChange | None = None,
    step_year: int | None = None,
) -> dict[str, str]:
    return {
        "unit": unit,
        "record": "record" if unit == "row" else unit,
        "dropped": "replicates" if dropped is None else counted(dropped, "replicate"),
        "effort": effort.note if effort else "the sampling differs between years",
        "year": f" in {step_year}" if step_year else "",
    }
