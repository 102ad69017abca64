"""Advice: what the screen says for all the caveats that have one remedy."""

from dataclasses import dataclass

from cubeci_core.support.messages import Message, Setting


@dataclass(frozen=True)
class Advice:
    """A caveat in an ecologist's words, and what to do about it."""

    note: str  # It has the blanks of a caveat's note.
    remedy: str
    needs_years: bool = False  # More years would help, if a filter holds some back.


_POOL = Message("Pool years with ", Setting("period"), ".")

UNEVEN_EFFORT = Advice(
    "not corrected for effort: {detail}",
    "If people looked harder or elsewhere, this shows their effort as well as nature.",
)
UNEVEN_SITES = Advice(
    "the sites, or the species found at them, differ between years",
    "If these are counts at fixed sites, the abundance index allows for that.",
)
ADD_ZEROS = Advice(
    "the table cannot show where the species was looked for in vain",
    "A site that it left looks unvisited, which hides a decline. Add a row with a count of 0"
    " for each such visit.",
)
JOIN_VISITS = Advice(
    "visits that found nothing seem to be missing",
    Message(
        "Without them, a poor year looks better than it was. Add the table of all visits with ",
        Setting("join", "FILE"),
        ".",
    ),
)
USE_SEASON = Advice(
    "the time of year of the visits affects this result",
    Message("Visits outside a species' season dilute its count. Use ", Setting("season"), "."),
)
SEASON_UNSEEN = Advice(
    "{detail}",
    "What was not seen is guessed from other years, so an early or late season can pass for a"
    " change. Consider leaving such a year out.",
)
OTHER_BASE = Advice(
    "the base year has too little data",
    "Its error enters every other year. Choose a base year with more sites and finds.",
)
CHECK_SITE = Advice(
    "one site decides the trend: {detail}",
    "Check its counts for a typing error. The interval allows for it.",
)
CHECK_SPECIES = Advice(
    "{detail}",
    "Look at each species' own index. A year without its rows counts as zero: if it was not"
    " counted then, give it a blank count at those visits, or leave out those years.",
)
SETTLE = Advice(
    "the table can be read in two ways",
    "The two give different results, so there is no class until you say which is right.",
)
KEEP_SPECIES = Advice(
    "too few other species to measure the effort by",
    "It takes five. Download a cube of the whole group, such as all mammals or all butterflies,"
    " and then choose your species in it.",
)
LAST_YEAR = Advice(
    "the last year may be incomplete",
    "It has far fewer rows than the years before, and records take time to be published."
    " Consider leaving it out.",
)
WHOLE_PERIODS = Advice(
    "a period has fewer years than the others",
    "That lowers its totals and its number of species. Choose years that fill whole periods.",
)
TOO_FEW_UNITS = Advice(
    "too few {unit}s for a sure interval",
    "It is missing, or probably too narrow. Put more rows into each group.",
)
NO_VALUE = Advice(
    "too little data for a value",
    Message("It takes more rows or species, or places sampled in other years too. ", _POOL),
)
THIN_BASELINE = Advice("the baseline has too little data", "Choose a baseline with more.")
NO_PERCENTAGE = Advice(
    "too near zero for a change in percent",
    "Show the change in the statistic's own unit, or choose another baseline.",
)
ABSENT = Advice("the species was not recorded here", "Others were, so it counts zero.")
RARELY_FOUND = Advice(
    "found in hardly any {unit}",
    "The upper limit is cautious, as it allows for finds that were just missed.",
)
CHECK_RECORD = Advice(
    "one {record} carries much of the estimate",
    "Check that it is right: the app's Reliability page names it.",
)
NO_VARIATION = Advice(
    "the data vary too little for an interval",
    "Try another statistic. For a total of single records, resample cells.",
)
SPECIES_SEEN = Advice(
    "this count of species has no interval",
    "Report the species seen as a minimum, or choose Hill 0, which allows for unseen ones.",
)
LOWER_COMPLETENESS = Advice(
    "far too few {unit}s were sampled to reach this completeness or size",
    "The value is a guess. Compare at a lower one, or pool groups.",
)
USE_COUNTS = Advice(
    "the counts are ignored, and only presences in {unit}s are used",
    Message(
        "Take the counted individuals as the sample, with ",
        Setting("basis", "individuals"),
        ". Chao1 always does.",
    ),
)
SAMPLE_MORE_SITES = Advice(
    "a group of one site cannot show how patchy the species are",
    "If they come in flocks or patches, its interval is too narrow.",
)
CALIBRATE = Advice(
    "the interval is too narrow",
    Message(
        "Choose the calibrated interval with ",
        Setting("type", "calibrated"),
        ". It allows for what a sample missed.",
    ),
)
LEAST_UNCERTAINTY = Advice(
    "even the calibrated interval may be too narrow",
    "It had few other years to learn from. The real uncertainty is at least this large.",
    needs_years=True,
)
SUITS_POORLY = Advice(
    "even the calibrated interval may be too narrow for this statistic",
    "The real uncertainty is at least this large.",
)
COMPARE_LEVELS = Advice(
    "one group's index cannot be set against another's",
    "To see where there are more, use the count per visit. To see which does better, compare"
    " their trends.",
)
EVEN_OUT = Advice(
    "the groups had unequal effort",
    "More sampling finds more. Use the count per visit for a total, and Hill 0 for species.",
)
SHARED_YEARS = Advice(
    "the groups were visited in different years",
    Message(
        "A good year then counts for one group alone. Keep the years that both have, with ",
        Setting("years"),
        ".",
    ),
)
LIKE_WITH_LIKE = Advice(
    "the visits are not alike: {detail}",
    Message(
        "If that affects what is found, keep only the visits that are alike. An index or a count"
        " per visit can allow for an effort, with ",
        Setting("effort", "COLUMN"),
        ".",
    ),
)
DRAW_BLOCKS = Advice(
    "{detail}",
    Message(
        "Sites in one farm or block resemble each other. Resample those with ",
        Setting("unit", "COLUMN"),
        ".",
    ),
)
COUNT_ZEROS = Advice(
    "visits without the species are left out", "The count per visit takes them as zeros."
)
DRAW_INDIVIDUALS = Advice(
    "each group is a single sample",
    Message(
        "Resample its individuals with ",
        Setting("unit", "individual"),
        ". That takes them to be independent.",
    ),
)
OTHER_TYPE = Advice(
    "an interval type does not suit these data",
    "Trust the calibrated interval where there is one, and otherwise the percentile one. For"
    " ranges and occupancy, resample cells.",
)
END_OF_RANGE = Advice(
    "a limit is an impossible value", "Report it as the end of the possible range."
)
NO_TRANSFORM = Advice("the transform cannot take these values", "Use no transform.")
MORE_REPLICATES = Advice(
    "too few replicates to place a limit",
    "Use more. If this stays, the true limit lies further out.",
)
THIN_TREND = Advice(
    "too little data for a sure trend",
    "It takes 4 years or periods, and 50 records of a species. Leave out thin years, or pool them.",
    needs_years=True,
)
USE_BASELINE = Advice(
    "negative values have no trend in percent", "Compare with a baseline instead."
)
UNSTEADY = Advice(
    "the change is not steady, so one trend describes it poorly",
    "Look at the years themselves. After a sudden step, check whether a survey or a source of"
    " records began or ended.",
)
EARLY_END = Advice(
    "the series ends early",
    "Later years were sampled. If a species vanished, its occurrences or its index show that.",
)
