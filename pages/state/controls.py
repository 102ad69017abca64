"""The app's words for the settings that the core's messages name."""

from cubeci_core.support.messages import Setting, worded

ROLE_LABELS = {
    "time": "Year or date",
    "cell": "Cell or site",
    "taxon": "Species key",
    "name": "Species name",
    "count": "Count",
    "uncertainty": "Coordinate uncertainty",
    "latitude": "Latitude, for a grid",
    "longitude": "Longitude, for a grid",
    "visit": "Visit, beside the date",
    "other": "Columns without counts",
    "id": "Record's ID",
}
# Each control's label, under the flag of its setting.
LABELS = {
    "stat": "Statistic",
    "value": "Value column",
    "by": "Group by",
    "period": "Years per group",
    "species": "Species",
    "coverage": "Completeness to compare at (%)",
    "basis": "The sample is",
    "size": "Sample size to compare at",
    "type": "Interval types",
    "ref-group": "Compare with",
    "threshold": "Change that matters",
    "relative": "Percent",
    "rng": "Use R's random numbers",
    "method": "Method",
    "unit": "Resample by",
    "weight": "Frequency column",
    "transform": "Transform",
    "no-bias": "Subtract the bias",
    "influence": "Influence method",
    "years": "First year' to 'Last year",
    "conf": "Confidence level (%)",
    "samples": "Replicates",
    "seed": "Seed",
    "sheet": "Sheet",
    "encoding": "Encoding",
    "column": "Columns",
    "keep": "Keep only",
    "drop": "Leave out",
    "max-uncertainty": "Largest coordinate uncertainty (m)",
    "drop-missing-uncertainty": "Remove rows with unknown uncertainty",
    "decimal": "Decimal mark",
    "missing": "Also missing",
    "wide": "A matrix of sites and species",
    "species-in": "The species are its",
    "drop-copies": "Leave out copies",
    "header-row": "Row with the names",
    "grid": "Put the rows on a grid",
    "effort": "Effort of a visit",
    "join": "Add groups from a file",
    "join-on": "Matched columns",
    "season": "Allow for the season",
    "base-year": "Compare with",
    "smooth": "Trend curve",
}
_ON_THE_DATA_PAGE = (
    "column",
    "decimal",
    "missing",
    "wide",
    "species-in",
    "header-row",
    "drop-copies",
    "sheet",
    "encoding",
)


def control_for(setting: Setting) -> str:
    """Quote the label of a setting's control, and add "on the Data page" if it is there."""
    label = ROLE_LABELS[setting.role] if setting.role else LABELS[setting.flag]
    return f"'{label}' on the Data page" if setting.flag in _ON_THE_DATA_PAGE else f"'{label}'"


def in_app_words(text: str) -> str:
    """Write a message with the app's controls in place of the command's flags."""
    named: set[str] = set()

    def once(setting: Setting) -> str:  # The command repeats a flag for each of its values.
        """Name a setting's control the first time that it comes up, and give "" after that."""
        control = control_for(setting)
        is_new = control not in named
        named.add(control)
        return control if is_new else ""

    return worded(text, once)
