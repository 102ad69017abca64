"""A caveat says why an interval is missing or doubtful. Each has its words and its remedy."""

from dataclasses import dataclass
from enum import IntFlag, auto

from cubeci_core.cube.effort import EffortChange
from cubeci_core.indicators.catalogue import CATALOGUE
from cubeci_core.indicators.engine.definition import Indicator
from cubeci_core.support.errors import counted


class Caveat(IntFlag):
    # These leave a result without limits.
    NO_REFERENCE = auto()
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


@dataclass(frozen=True)
class Wording:
    note: str  # {unit} is what is resampled, such as "row" or "cell".
    remedy: str
    own_remedy: str = ""  # For an indicator with an interval of its own, where that differs.


_POOL = "Pool years (--period) or groups to get more data."
_OTHER_REFERENCE = "Choose a reference with more data."
_USE_INDEX = "If these are counts at fixed sites, the abundance index allows for that."
WORDING = {
    Caveat.NO_REFERENCE: Wording(
        "no rows in the reference group", "Choose a reference that has data."
    ),
    Caveat.ONE_IN_REFERENCE: Wording("only one {unit} in the reference", _OTHER_REFERENCE),
    Caveat.FEW_IN_REFERENCE: Wording("few {unit}s in the reference", _OTHER_REFERENCE),
    Caveat.REFERENCE_UNDEFINED: Wording(
        "the statistic is undefined in the reference", _OTHER_REFERENCE
    ),
    Caveat.REFERENCE_EXTRAPOLATED: Wording(
        "the reference is extrapolated past twice its cells", "Lower the target completeness."
    ),
    Caveat.NOT_RECORDED: Wording(
        "the species was not recorded here", "Other species were, so it counts zero."
    ),
    Caveat.NO_ESTIMATE: Wording(
        "the statistic is undefined here",
        "It needs more rows or species, or data from the year before.",
    ),
    Caveat.RICHNESS: Wording(
        "no interval: a resample cannot hold unseen species (use chao2, completeness, hill0,"
        " hill1 or hill2)",
        "Choose Chao2, sample completeness or a Hill number, which allow for unseen species.",
    ),
    Caveat.ONE_ROW: Wording("only one {unit}", _POOL),
    Caveat.OFF_SCALE: Wording(
        "the transform is undefined at the estimate, as the log of zero is", "Use no transform."
    ),
    Caveat.LOST: Wording(
        "the transform is undefined at replicates that a limit rests on", "Use no transform."
    ),
    Caveat.COLLAPSED: Wording(
        "BCa fails: under 1% of the replicates lie between its limits",
        "Nearly all replicates lie to one side of the estimate. Use another interval type.",
    ),
    Caveat.NO_REPLICATES: Wording("too few replicates have a value", _POOL),
    Caveat.CONSTANT: Wording(
        "constant: every replicate has the same value",
        "The data show no variation in this statistic. Try another one; for a total of single"
        " records, resample cells or the whole cube.",
        own_remedy="The data show no sign of missed species.",
    ),
    Caveat.ONE_SIDED: Wording(
        "no BCa: the replicates lie to one side of the estimate",
        "Use another interval type, with care.",
    ),
    Caveat.NO_ACCELERATION: Wording(
        "no BCa: leaving out a {unit} changes nothing, or leaves no value",
        "Use the percentile interval. This is usual for a median of counts.",
    ),
    Caveat.TOO_SKEWED: Wording(
        "no BCa: too skewed for this confidence level",
        "Lower the confidence level, or use another type.",
    ),
    Caveat.NO_VARIANCE: Wording(
        "no studentized interval: the variance is zero or unknown", "Use another interval type."
    ),
    Caveat.NOTHING_UNSEEN: Wording(
        "no sign of unseen species to build an interval on", "Report the species seen as a minimum."
    ),
    Caveat.NO_DIFFERENCE: Wording(
        "Chao2 has no interval for a difference", "Compare Hill 0, the standardised richness."
    ),
    Caveat.FEW_ROWS: Wording("few {unit}s", "The interval is probably too narrow. " + _POOL),
    Caveat.FEW_YEARS: Wording(
        "no trend: it takes at least 4 years or periods",
        "Include more years, or use shorter periods.",
    ),
    Caveat.NEGATIVE: Wording(
        "no trend: a change in percent means nothing for negative values",
        "Compare years with a baseline instead.",
    ),
    Caveat.ONE_END: Wording(
        "no trend: no year but the first or the last is above zero", "Include more years."
    ),
    Caveat.INCOMPLETE: Wording(
        "the last year may be incomplete",
        "It has under 60% of the rows of the three years before it. Records often take a year or"
        " two to be published, so consider leaving it out.",
    ),
    Caveat.REFERENCE_INCOMPLETE: Wording("the reference may be incomplete", _OTHER_REFERENCE),
    Caveat.EFFORT: Wording(
        "not corrected for effort: {effort}",
        "If people looked harder or elsewhere in some years, this shows their effort as well as "
        "nature.",
    ),
    Caveat.UNLINKED: Wording(
        "this year cannot be linked to the others",
        "No site with the species was sampled both then and in those years. Pool years.",
    ),
    Caveat.SITES_DIFFER: Wording(
        "the sites or visits differ between years (use abundance_index)", _USE_INDEX
    ),
    Caveat.MISSING_ZEROS: Wording(
        "a species' share of the sites changes, and its zeros have no rows (use abundance_index)",
        _USE_INDEX,
    ),
    Caveat.NO_ZEROS: Wording(
        "one species and no zeros: the table cannot show where it was looked for in vain",
        "A site that it left looks unvisited, which hides a decline. Add a row with a count of 0 "
        "for each such visit.",
    ),
    Caveat.STEP: Wording(
        "a step{year}, and not a steady change",
        "A survey or a source of records probably began or ended then. Look at the years on one "
        "side of it.",
    ),
    Caveat.TURNS: Wording(
        "it turns, so one trend describes it poorly", "Look at the years on each side of the turn."
    ),
    Caveat.WHICH_YEARS: Wording(
        "the class depends on which years are included",
        "It describes these years, but they scatter so much that a few more could change it.",
    ),
    Caveat.CUT_SHORT: Wording(
        "a period is cut short or lacks a year",
        "It has fewer years than the others, and so lower totals and fewer species. Choose years"
        " that fill whole periods.",
    ),
    Caveat.ENDS_EARLY: Wording(
        "the series ends early",
        "Later years were sampled, and it has no value in them. If a species vanished, its"
        " occurrences or its index show that.",
    ),
    Caveat.FEW_RECORDS: Wording(
        "too few records for a class", "A species needs 50 records above zero."
    ),
    Caveat.RARE: Wording(
        "hardly any {unit} is above zero",
        "The upper limit is cautious, as it allows for finds that were just missed. Pool years.",
    ),
    Caveat.REFERENCE_CUT_SHORT: Wording(
        "the reference period is cut short or lacks a year", "Choose years that fill whole periods."
    ),
    Caveat.FEW_SPECIES: Wording(
        "few species to compare with",
        "The index measures effort by the other species, and there are under five. Keep all"
        " species in the cube, and name yours as the species to report.",
    ),
    Caveat.THIN_YEARS: Wording(
        "over a third of the years have few rows",
        "A thin year weighs as much as any other. Leave such years out, or pool years.",
    ),
    Caveat.TOO_NARROW: Wording(
        "too narrow",
        "Use the calibrated interval (--type calibrated), which allows for what a sample missed.",
    ),
    Caveat.THIN_POOL: Wording(
        "too few other years to learn from",
        "The interval may still be too narrow. Include more years, and group by them.",
    ),
    Caveat.THIN_REFERENCE_POOL: Wording(
        "too few other years for the reference to learn from", "Include more years."
    ),
    Caveat.FALLS_SHORT: Wording(
        "for this statistic, even the calibrated interval held the truth under 90% of the time",
        "Read the limits as the least that the uncertainty can be.",
    ),
    Caveat.DOMINANT: Wording(
        "one {record} carries much of the estimate",
        "Check it: the app's Reliability page names it. If it is right, prefer the calibrated"
        " interval.",
    ),
    Caveat.BIASED: Wording(
        "large bias",
        "The replicates lie well to one side of the estimate, so the types disagree. Use the"
        " calibrated interval. For ranges and occupancy, resample cells.",
    ),
    Caveat.EXTREME: Wording(
        "a limit is the most extreme replicate",
        "Use more replicates. If it stays, the true limit lies further out.",
    ),
    Caveat.DROPPED: Wording(
        "{dropped} dropped",
        "They had no value, as when a small group is missed by a resample. Pool groups.",
        own_remedy="They held no species. " + _POOL,
    ),
    Caveat.IMPOSSIBLE: Wording(
        "a limit lies outside the possible range",
        "Use percentile or BCa, which stay within it.",
        own_remedy="Report that limit as the end of the range.",
    ),
    Caveat.NO_WIDTH: Wording(
        "the limits coincide",
        "The statistic moves in steps too coarse for an interval. Try the mean.",
    ),
    Caveat.EXTRAPOLATED: Wording(
        "extrapolated past twice the cells sampled", "Lower the target completeness."
    ),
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
    blanks = {
        "unit": unit,
        "record": "record" if unit == "row" else unit,
        "dropped": "replicates" if dropped is None else counted(dropped, "replicate"),
        "effort": effort.note if effort else "the sampling differs between years",
        "year": f" in {step_year}" if step_year else "",
    }
    return "; ".join(WORDING[caveat].note.format(**blanks) for caveat in caveats_in(flags))


def remedy_for(caveat: Caveat, indicator: Indicator, survey: bool) -> str:
    wording = WORDING[caveat]
    if caveat is Caveat.EFFORT and (better := indicator.corrected_by(survey)):
        return f"{wording.remedy} '{CATALOGUE[better].title}' ({better}) allows for effort."
    return wording.own_remedy if wording.own_remedy and indicator.own_interval else wording.remedy
