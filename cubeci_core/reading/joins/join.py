"""The joining of a file to a cube, whichever kind of file it is."""

from dataclasses import replace
from pathlib import PurePath

import pandas as pd

from cubeci_core.cube.filters import Pairs
from cubeci_core.cube.model import Cube, column_named, with_note
from cubeci_core.cube.roles import ROLE_OF_COLUMN, match_name
from cubeci_core.reading.columns import ColumnReader
from cubeci_core.reading.formats.containers import FileLike, read_bytes
from cubeci_core.reading.joins.addition import Addition
from cubeci_core.reading.joins.keyed import from_list, from_table, names_in
from cubeci_core.reading.joins.keys import best_key, chosen_key, is_used
from cubeci_core.reading.joins.outline_files import plain_content, read_layer
from cubeci_core.reading.joins.outlines import from_outlines
from cubeci_core.reading.joins.visit_tables import from_visits
from cubeci_core.reading.load import read_table
from cubeci_core.support.errors import CubeError, listed
from cubeci_core.support.limits import BIG_FILE_ADVICE
from cubeci_core.support.messages import Setting

_TAKEN_BY_RESULTS = ("n", "note", "sample", "conf", "change", "trend")


def with_file_joined(
    cube: Cube, name: str, source: FileLike, max_bytes: int | None = None, join_on: Pairs = ()
) -> Cube:
    """Add the columns of the file called `name` to a cube, as many as fit into `max_bytes`.

    It may hold outlines, a list of names, or a table of species or sites. A table of visits also
    adds rows for those that found nothing. `join_on` has (file's column, cube's column) pairs, and
    without one that suits, the columns are guessed. The cube records the join, with a note.
    """
    path = PurePath(name)
    try:
        addition = _read(cube, path, read_bytes(source), max_bytes, join_on)
        kept = addition.columns_within(max_bytes)
        if not kept and len(addition.values.columns):
            raise CubeError(f"Its first column would take too much memory. {BIG_FILE_ADVICE}")
    except CubeError as error:
        raise CubeError(f"'{path.name}' could not be joined. ", error.message) from error
    cube = addition.cube
    join = addition.join
    titles = {own: _free_name(cube, own, path.stem) for own in kept}
    offered = [title for own, title in titles.items() if own not in join.redundant]
    summary = f"'{path.name}' added {listed(offered, 6) or 'its visits'}. {join.summary}"
    if left_out := [own for own in addition.values.columns if own not in kept]:
        summary += (
            f" The app has no room for {listed(left_out, 3)}. To use one of those, delete other"
            " columns from the file."
        )
    join = replace(
        join,
        file=path.name,
        columns=tuple(titles.values()),
        summary=summary,
        outlines={titles[own]: shapes for own, shapes in join.outlines.items() if own in kept},
        redundant=tuple(titles[own] for own in join.redundant if own in kept),
    )
    added = pd.DataFrame({titles[own]: addition.column(own) for own in kept}, copy=False)
    data = pd.concat([cube.data, added], axis=1) if kept else cube.data
    return with_note(replace(cube, data=data, joins=[*cube.joins, join]), join.summary)


def check_keys_used(cube: Cube, join_on: Pairs) -> None:
    """Raise if no file was joined on one of these (file's column, cube's column) pairs."""
    for name, column in join_on:
        if not is_used(cube, (name, column)):
            column_named(cube, column)
            own = dict.fromkeys(one for join in cube.joins for one in join.file_columns)
            raise CubeError(
                Setting("join-on", f"{name}={column}"),
                f" was not used. It needs a joined table whose column '{name}' has values of your"
                f" '{column}', and each table takes one pair."
                + (f" The joined columns are: {listed(own, 20)}." if own else ""),
            )


def _read(
    cube: Cube, path: PurePath, content: bytes, max_bytes: int | None, join_on: Pairs
) -> Addition:
    """Read a joined file as outlines, a list or a table, and give the columns that it adds."""
    if layer := read_layer(path, content, max_bytes):
        return from_outlines(cube, path, layer)
    if names := names_in(plain_content(content, max_bytes)):
        return from_list(cube, path, names, join_on)
    table = read_table(content, max_bytes)
    reader = ColumnReader(table, None)
    columns = {name: reader.key(name) for name in table.columns}
    key = chosen_key(cube, columns, join_on) or best_key(cube, columns)
    addition = from_visits(cube, path, table, key) or from_table(cube, path, reader, key)
    return replace(
        addition, join=replace(key.recorded_in(addition.join), file_columns=tuple(columns))
    )


def _free_name(cube: Cube, name: str, file: str) -> str:
    """Give a joined column's name, as "name (file)" if the cube or a result would clash with it."""
    taken = [*cube.data.columns, *cube.roles.values(), *ROLE_OF_COLUMN, *_TAKEN_BY_RESULTS]
    while match_name(name, taken):
        name += f" ({file})"
    return name
