"""Some values can be only one thing, whatever their column is called: years, cells and names."""

from collections.abc import Callable, Mapping
from datetime import date

import pandas as pd

from cubeci_core.cube.cell_codes import decode_cells
from cubeci_core.cube.dates import holds_dates
from cubeci_core.cube.grids import HexagonCell
from cubeci_core.cube.labels import label_text
from cubeci_core.cube.roles import COMMON_NAMES, is_body_measure, may_measure, name_key
from cubeci_core.cube.sampling.vocabulary import OTHER_DATE
from cubeci_core.reading.columns import ColumnReader

_SAMPLE = 300
_EARLIEST_YEAR = 1700
_BINOMIAL = r"([A-Z][a-z]{2,})[ _.](?:\([A-Z][a-z]+\) )?([a-z]{3,})\b"
_GENUS_ENDING = r".*(a|[aeiouy]s|um|ps|x|o|on|e|er|or|ur|ul|n)"
_EPITHET_ENDING = r".*(a|us|um|is|ii?|ae|[ae]ns|or|x|[aeo]s|ps|ense|[aeiu]le|are|[ilnrd]o|er|on)"


def holds_years(values: pd.Series) -> bool:
    """Say whether nearly all values are years. A few may be typing errors."""
    sample = values.dropna().head(10 * _SAMPLE).map(label_text).astype("str")
    years = pd.to_numeric(sample.where(sample.str.fullmatch(r"\d{4}(\.0)?")), errors="coerce")
    is_year = years.between(_EARLIEST_YEAR, date.today().year + 1)
    return bool(len(sample) and is_year.mean() >= 0.85 and years.median() >= 1900)


def holds_latin_names(values: pd.Series) -> bool:
    names = pd.Series(values.dropna().head(10 * _SAMPLE).unique()[:_SAMPLE], dtype="str")
    parts = names.str.extract(f"^{_BINOMIAL}")
    latin = parts[0].str.fullmatch(_GENUS_ENDING) & parts[1].str.fullmatch(_EPITHET_ENDING)
    return bool(len(names) and latin.mean() > 0.6)


def holds_grid_codes(values: pd.Series) -> bool:
    codes = values.dropna().head(20).tolist()
    cells = decode_cells(codes).values()
    return 2 * sum(not isinstance(cell, HexagonCell) for cell in cells) > len(codes)


def roles_by_values(
    reader: ColumnReader, roles: Mapping[str, str], given: set[str]
) -> dict[str, str]:
    """Give each open role to the only column whose values fit it."""
    free = [name for name in reader.table.columns if name not in roles.values()]

    def only(test: Callable[[pd.Series], bool], among: list[str]) -> str | None:
        fitting = [name for name in among if test(reader.labels[name])]
        return fitting[0] if len(fitting) == 1 else None

    found: dict[str, str | None] = {}
    if "time" not in {*roles, *given}:
        own = [name for name in free if not OTHER_DATE.search(name_key(name))]
        numbers = [name for name in own if may_measure(name) and not is_body_measure(name)]
        found["time"] = only(holds_years, numbers) or only(holds_dates, own)
    if "cell" not in {*roles, *given}:
        found["cell"] = only(holds_grid_codes, free)
    if not {"name", "taxon"} & given and "name" not in roles:
        taxon = roles.get("taxon")
        if taxon is None or name_key(taxon) in COMMON_NAMES:
            latin = only(holds_latin_names, free)
            if latin and (not taxon or reader.share_filled(latin) > reader.share_filled(taxon)):
                found["taxon"] = found["name"] = latin
    return {role: name for role, name in found.items() if name}
