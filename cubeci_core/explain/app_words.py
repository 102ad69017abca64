"""The core's messages name the command's flags. In the app they name its controls instead."""

import re

_CONTROLS = {
    r"on the Data page, with --column \S+, or with columns=\{.*?\}": "on the Data page",
    r"on the Data page,? or with --(column \S+=NAME|decimal)": "on the Data page",
    r"[Uu]se --column cell=NAME": "Choose it on the Data page",
    r"name them with --column \S+ --column \S+NAME": "choose them on the Data page",
    r"use --column taxon=(\w+)": r"choose '\1' as the species key on the Data page",
    r"say so:( --missing=\S+?)+\.(?=\s|$)": "enter it under 'Also missing' on the Data page.",
    r"say so: --missing='.*'\.": "enter it under 'Also missing' on the Data page.",
    r"read the table with --wide": "tick 'A matrix of sites and species' on the Data page",
    r"--wide": "A matrix",
    r"--grid, such as --grid eea-10km,": "'Put the rows on a grid', in the sidebar,",
    r'with a filter: --drop ".*?"': "under Filters",
    r" \(--[\w -]+\)| \(use \w+(, \w+)*( or \w+)?\)": "",
    r"Run `cubeci intervals` on": "Run CubeCI's command on",
}


def in_app_words(message: object) -> str:
    text = str(message)
    for flag, control in _CONTROLS.items():
        text = re.sub(flag, control, text)
    return text
