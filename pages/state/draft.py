"""A draft: a reading of a table that its owner can still change, and has yet to confirm."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from cubeci_core.analysis.opening import suited_statistic
from cubeci_core.analysis.questions import clear_replies, questions_to_ask
from cubeci_core.analysis.settings import FILTER_NAMES, READING_NAMES, Settings
from cubeci_core.cube.making import suitable_grid
from cubeci_core.cube.roles import COORDINATE_ROLES, assign_roles, role_named
from cubeci_core.cube.sampling.forms import Sampling
from cubeci_core.reading.columns import BadValuesError
from cubeci_core.reading.load import FilePreview
from cubeci_core.reading.questions.question import Question, Reply
from cubeci_core.reading.questions.roles import column_reply
from cubeci_core.support.errors import CubeError
from pages.state.cube_file import CubeFile
from pages.state.feedback import progress_bar
from pages.state.workspace import Workspace

_NAME_THE_COLUMNS = {"sheet", "encoding", "header_row"}


@dataclass
class Draft:
    """The settings that a table is being read with, its workspace, and any error of the reading."""

    settings: Settings
    workspace: Workspace
    is_new: bool = False  # No result of this table has been shown.
    wants_grid: bool = False  # Records with coordinates get the grid that suits them.
    error: str = ""  # Why the table cannot be read with these settings.
    bad_values: Sequence[str] = ()  # It could be, if these were missing,
    faults: str = ""  # and this says where they are.
    replies_filled_in: set[str] = field(default_factory=set)  # Once undone, none returns.
    was_shown: bool = False  # On a screen of its own.
    _read_with: Settings | None = None

    @classmethod
    def of_upload(cls, source: CubeFile, settings: Settings, is_new: bool = True) -> "Draft":
        """Start a draft of a file in a workspace of its own, without reading it yet.

        A new table may be put on the grid that suits it.
        """
        return cls(settings, Workspace(source, settings.reading), is_new, wants_grid=is_new)

    @classmethod
    def of_open_cube(cls, workspace: Workspace, settings: Settings) -> "Draft":
        """Start a draft of the cube that is open, to which no assumed reply is applied again."""
        draft = cls(settings, workspace, _read_with=settings)
        draft.replies_filled_in = set(clear_replies(draft.sampling, settings, []))
        return draft

    @property
    def source(self) -> CubeFile:
        return self.workspace.file

    @property
    def sampling(self) -> Sampling:
        """The table's sampling: by the design alone if it has no result yet, or else its plan's."""
        if self.is_new:
            return self.workspace.sampling(self.settings)
        return self.workspace.plan(self.settings).sampling

    @property
    def questions(self) -> list[Question]:
        """The open questions on how the table is read, cached. There are none after an error."""
        if self.error:
            return []

        def find() -> list[Question]:
            """List the questions, for a new table as under the statistic that it would open on."""
            settings = self.settings
            if self.is_new:
                settings = replace(settings, stat=suited_statistic(settings, self.sampling))
            return questions_to_ask(self.sampling, settings)

        return self.workspace.cached("draft's questions", (self.settings, self.is_new), find)

    @property
    def preview(self) -> FilePreview:
        """Give the file's sheets and columns, from the cache if it has them."""
        reading = self.settings.reading
        return self.workspace.cached("preview", None, lambda: self.source.preview(reading))

    @property
    def roles(self) -> dict[str, str]:
        """Give each role's column: as it was read, or after an error as it was meant to be."""
        if not self.error:
            return dict(self.sampling.cube.roles)
        columns = self.preview.columns
        chosen = {role: name for role, name in self.settings.columns if name in ("", *columns)}
        return assign_roles(columns, chosen)

    def read(self) -> None:
        """Read the table and assume any obvious replies, again and again until the settings stay.

        Nothing is done if it was read with these settings. A failure is kept in `error`.
        """
        while self._read_with != self.settings:
            settings = self.settings
            self._load()
            if not self.error:
                self._fill_in_clear_replies()
            self._read_with = settings

    def _load(self) -> None:
        """Read the file with the draft's settings, in a new workspace if they need one.

        A `CubeError` is not raised, but kept in `error`, with any bad values and their faults.
        """
        settings = self.settings
        joined = tuple(replace(file, join_on=settings.join_on) for file in self.workspace.joined)
        if self.workspace.key != (self.source, settings.reading, joined):
            self.workspace = Workspace(self.source, settings.reading, joined)
        self.error = ""
        self.bad_values = ()
        try:
            with progress_bar() as progress:
                self.workspace.cube(progress)
        except CubeError as error:
            self.error = error.message
            if isinstance(error, BadValuesError):
                self.bad_values = error.values
                self.faults = " ".join(error.faults)

    def _fill_in_clear_replies(self) -> None:
        """Apply to the settings each obvious reply to a question, unless it was applied before.

        Once no question is open, a draft that `wants_grid` gets the one that suits. A cube from
        GBIF or b3gbi is left alone, unless columns were chosen.
        """
        cube = self.sampling.cube
        if cube.is_standard and not self.settings.columns:
            return
        replies = clear_replies(self.sampling, self.settings, self.questions)
        new = [reply for about, reply in replies.items() if about not in self.replies_filled_in]
        self.replies_filled_in |= replies.keys()
        for reply in new:
            self.settings = self.settings.replying(reply)
        # A grid would add up the columns whose role is still to be chosen.
        is_settled = not new and not self.questions and not self.settings.grid
        if is_settled and self.wants_grid and (grid := suitable_grid(cube)):
            self.settings = replace(self.settings, grid=str(grid))
            self.wants_grid = False

    def change(self, **changes: Any) -> None:
        """Change some settings of the draft.

        Another sheet, encoding or header row gives other columns. So it resets the rest of the
        reading, the filters and the replies filled in, and the table counts as new.
        """
        if changes.keys() & _NAME_THE_COLUMNS:
            others = (name for name in READING_NAMES if name not in _NAME_THE_COLUMNS)
            self.settings = self.settings.reset(*others, *FILTER_NAMES, "design", "value")
            if "sheet" in changes:
                self.settings = self.settings.reset("header_row")
            self.replies_filled_in = set()
            self.is_new = self.wants_grid = True
        self.settings = replace(self.settings, **changes)

    def answer(self, reply: Reply) -> None:
        """Apply a reply to the draft's settings. One that names coordinates asks for a new grid."""
        if any(role in COORDINATE_ROLES for role, _ in reply.roles):
            self.settings = self.settings.reset("grid")
            self.wants_grid = True
        self.settings = self.settings.replying(reply)

    def give_role(self, role: str, name: str) -> None:
        """Give a role to the column `name`, which loses any other, or with "" to no column.

        A new site column resets the grid and the design, and a new time column the years.
        """
        roles = self.roles
        same = {"taxon", "name"} if role == "taxon" else {role}
        kept = [
            (other, column)
            for other, column in self.settings.columns
            if role_named(other) not in same and (column != name or not name)
        ]
        self.settings = replace(self.settings, columns=tuple(kept))
        if role != "taxon" and name and name in (roles.get("name"), roles.get("taxon")):
            self.answer(column_reply("taxon", ""))
        has_key = roles.get("taxon") != roles.get("name")
        if role == "taxon" and has_key and name != roles.get("name"):
            self.answer(Reply(name, (("taxon", name),)))
        if role == "cell":
            self.settings = self.settings.reset("grid", "design")
            self.wants_grid = not name
        if role == "time":
            self.settings = self.settings.reset("years")
        self.answer(column_reply(role, name))

    def give_role_to_all(self, role: str, names: Sequence[str]) -> None:
        """Give a role that several columns can share to these columns, and to no others."""
        kept = [pair for pair in self.settings.columns if role_named(pair[0]) != role]
        self.change(columns=(*kept, *((role, name) for name in [*names, ""])))
