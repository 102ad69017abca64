"""Caveats that have one remedy are one piece of advice, in an ecologist's words."""

from dataclasses import dataclass

from cubeci_core.cube.effort import EffortChange
from cubeci_core.indicators.catalogue import CATALOGUE
from cubeci_core.intervals.caveats import Caveat, note_blanks
from cubeci_core.problem.selection import Selection


@dataclass(frozen=True)
class Advice:
    caveats: Caveat
    note: str  # {unit} is what is resampled, such as "row" or "cell".
    remedy: str
    needs_years: bool = False  # More years would help, if a filter holds some back.


ADVICE = (
    Advice(
        Caveat.EFFORT,
        "not corrected for effort: {effort}",
        "If people looked harder or elsewhere, this shows their effort as well as nature.",
    ),
    Advice(
        Caveat.SITES_DIFFER | Caveat.MISSING_ZEROS,
        "the sites, or the species found at them, differ between years",
        "If these are counts at fixed sites, the abundance index allows for that.",
    ),
    Advice(
        Caveat.NO_ZEROS,
        "the table cannot show where the species was looked for in vain",
        "A site that it left looks unvisited, which hides a decline. Add a row with a count of 0 "
        "for each such visit.",
    ),
    Advice(
        Caveat.FEW_SPECIES,
        "too few other species to measure the effort by",
        "It takes five. Keep all species in the cube, and name yours as the one to report.",
    ),
    Advice(
        Caveat.INCOMPLETE,
        "the last year may be incomplete",
        "It has far fewer rows than the years before, and records take time to be published. "
        "Consider leaving it out.",
    ),
    Advice(
        Caveat.CUT_SHORT | Caveat.REFERENCE_CUT_SHORT,
        "a period has fewer years than the others",
        "That lowers its totals and its number of species. Choose years that fill whole periods.",
    ),
    Advice(
        Caveat.ONE_ROW | Caveat.FEW_ROWS | Caveat.NO_REPLICATES | Caveat.DROPPED,
        "too few {unit}s for a sure interval",
        "It is missing, or probably too narrow. Pool years (--period) or groups.",
    ),
    Advice(
        Caveat.NO_ESTIMATE | Caveat.UNLINKED,
        "too little data for a value",
        "It takes more rows or species, or places that were sampled in other years too. Pool "
        "years (--period).",
    ),
    Advice(
        Caveat.NO_REFERENCE
        | Caveat.ONE_IN_REFERENCE
        | Caveat.FEW_IN_REFERENCE
        | Caveat.REFERENCE_UNDEFINED
        | Caveat.REFERENCE_INCOMPLETE,
        "the baseline has too little data",
        "Choose a baseline with more, or pool years.",
    ),
    Advice(
        Caveat.NO_PERCENT | Caveat.NEAR_ZERO,
        "too near zero for a change in percent",
        "Show the change in the statistic's own unit, or choose another baseline.",
    ),
    Advice(
        Caveat.NOT_RECORDED, "the species was not recorded here", "Others were, so it counts zero."
    ),
    Advice(
        Caveat.RARE,
        "found in hardly any {unit}",
        "The upper limit is cautious, as it allows for finds that were just missed.",
    ),
    Advice(
        Caveat.DOMINANT,
        "one {record} carries much of the estimate",
        "Check that it is right: the app's Reliability page names it.",
    ),
    Advice(
        Caveat.CONSTANT | Caveat.NO_WIDTH,
        "the data vary too little for an interval",
        "Try another statistic. For a total of single records, resample cells.",
    ),
    Advice(
        Caveat.RICHNESS | Caveat.NOTHING_UNSEEN | Caveat.NO_DIFFERENCE,
        "this count of species has no interval",
        "Report the species seen as a minimum, or choose Hill 0, which allows for unseen ones.",
    ),
    Advice(
        Caveat.EXTRAPOLATED | Caveat.REFERENCE_EXTRAPOLATED,
        "far too few cells were sampled to reach this completeness",
        "The value is a guess. Compare at a lower completeness, or pool years.",
    ),
    Advice(
        Caveat.TOO_NARROW,
        "the interval is too narrow",
        "Use the calibrated interval (--type calibrated), which allows for what a sample missed.",
    ),
    Advice(
        Caveat.THIN_POOL | Caveat.THIN_REFERENCE_POOL | Caveat.FALLS_SHORT,
        "even the calibrated interval may be too narrow",
        "It had few other years to learn from, or suits this statistic poorly. Read its limits "
        "as the least that the uncertainty can be.",
        needs_years=True,
    ),
    Advice(
        Caveat.COLLAPSED
        | Caveat.ONE_SIDED
        | Caveat.NO_ACCELERATION
        | Caveat.TOO_SKEWED
        | Caveat.NO_VARIANCE
        | Caveat.BIASED,
        "an interval type does not suit these data",
        "Trust the calibrated interval where there is one, and otherwise the percentile one. For "
        "ranges and occupancy, resample cells.",
    ),
    Advice(
        Caveat.IMPOSSIBLE,
        "a limit is an impossible value",
        "Report it as the end of the possible range.",
    ),
    Advice(
        Caveat.OFF_SCALE | Caveat.LOST,
        "the transform cannot take these values",
        "Use no transform.",
    ),
    Advice(
        Caveat.EXTREME,
        "too few replicates to place a limit",
        "Use more. If this stays, the true limit lies further out.",
    ),
    Advice(
        Caveat.FEW_YEARS | Caveat.ONE_END | Caveat.FEW_RECORDS | Caveat.THIN_YEARS,
        "too little data for a sure trend",
        "It takes 4 years or periods, and 50 records of a species. Leave out thin years, or pool "
        "them.",
        needs_years=True,
    ),
    Advice(
        Caveat.NEGATIVE,
        "negative values have no trend in percent",
        "Compare with a baseline instead.",
    ),
    Advice(
        Caveat.STEP | Caveat.TURNS | Caveat.WHICH_YEARS,
        "the change is not steady, so one trend describes it poorly",
        "Look at the years themselves. After a sudden step, check whether a survey or a source "
        "of records began or ended.",
    ),
    Advice(
        Caveat.ENDS_EARLY,
        "the series ends early",
        "Later years were sampled. If a species vanished, its occurrences or its index show that.",
    ),
)


def advice_for(flags: int) -> list[Advice]:
    return [advice for advice in ADVICE if flags & int(advice.caveats)]


def plain_note(flags: int, unit: str, effort: EffortChange | None = None) -> str:
    blanks = note_blanks(unit, effort=effort)
    return "; ".join(advice.note.format(**blanks) for advice in advice_for(flags))


def remedy(advice: Advice, selection: Selection) -> str:
    """Give the remedy, with the statistic or the years that would help in this analysis."""
    indicator = selection.problem.indicator
    if (
        advice.caveats is Caveat.EFFORT
        and indicator
        and (name := indicator.corrected_by(selection.is_survey))
    ):
        return f"{advice.remedy} '{CATALOGUE[name].title}' (--stat {name}) allows for effort."
    if Caveat.FEW_ROWS in advice.caveats and selection.is_survey:
        return "With under 30 it tends to be too narrow, and more years bring no more sites."
    holds_years_back = any(r.rows and r.reason.startswith("Years") for r in selection.removals)
    return (
        f"{advice.remedy} Including more years may help."
        if advice.needs_years and holds_years_back
        else advice.remedy
    )
