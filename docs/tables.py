"""Fills the docs' tables of indicators, flags and notes from the code. Run it with `make docs`."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from cubeci_core.analysis.settings import OPTIONS
from cubeci_core.cube.sampling.forms import Records
from cubeci_core.indicators.catalogue import FAMILIES
from cubeci_core.indicators.engine.definition import Indicator
from cubeci_core.intervals.advice import Advice
from cubeci_core.intervals.caveats import GRAVEST_FIRST


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "".join(
        "| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |\n" for line in lines
    )


def _indicator_row(indicator: Indicator) -> list[str]:
    return [
        f"`{indicator.name}`" + ("" if indicator.local else " †"),
        f"**{indicator.title}** ({indicator.unit.format(amount=Records.amount, effort='visit')})."
        f" {indicator.definition}",
        indicator.formula,
        indicator.source,
    ]


def _advice_row(advice: Advice) -> list[str]:
    caveats = [caveat for caveat in GRAVEST_FIRST if caveat.value.advice is advice]
    on_screen = caveats[0].plain_note()
    in_csv = [caveat.note() for caveat in caveats if not caveat.note().startswith(on_screen)]
    return [on_screen, advice.remedy, "; ".join(in_csv)]


TABLES = {
    "indicators": "\n".join(
        f"### {family}\n\n"
        + _table(["Name", "In the app", "Formula", "Source"], map(_indicator_row, members))
        for family, members in FAMILIES.items()
    ),
    "flags": _table(
        ["Flag", "Meaning"],
        ([f"`{f'--{o.flag} {o.form.metavar}'.strip()}`", o.description] for o in OPTIONS.values()),
    ),
    "notes": _table(
        ["On screen", "What to do", "In the CSV"],
        map(_advice_row, dict.fromkeys(caveat.value.advice for caveat in GRAVEST_FIRST)),
    ),
}


def filled(text: str) -> str:
    marked = r"(<!-- table: (\w+) -->\n).*?(<!-- end -->)"
    return re.sub(
        marked, lambda found: found[1] + TABLES[found[2]] + found[3], text, flags=re.DOTALL
    )


if __name__ == "__main__":
    for page in Path(__file__).parent.glob("*.md"):
        page.write_text(filled(page.read_text(encoding="utf-8")), encoding="utf-8")
