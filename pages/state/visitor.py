"""A visitor's cube and settings, which outlive every page."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from cubeci_core.analysis.choices import Suggested, changed
from cubeci_core.analysis.opening import with_sampling
from cubeci_core.analysis.plan import Plan
from cubeci_core.analysis.questions import open_questions, questions_to_ask
from cubeci_core.analysis.settings import APP_DEFAULTS, DEFAULTS, READING_NAMES, Settings
from cubeci_core.cube.filters import Pairs
from cubeci_core.cube.model import Cube
from cubeci_core.cube.sampling.forms import Sampling
from cubeci_core.reading.gbif import download_key
from cubeci_core.reading.questions.question import Question
from cubeci_core.support.errors import CubeError
from pages.server.cache import check_room_for
from pages.server.turns import TURNS
from pages.state.address import Address, CubeName
from pages.state.cube_file import EXAMPLES, CubeFile, example_source, gbif_source
from pages.state.draft import Draft
from pages.state.feedback import progress_bar
from pages.state.joined_files import in_order_of
from pages.state.opening import (
    OF_ONE_CUBE,
    Refusal,
    read_file,
    suited_years,
    with_suited_groups,
    with_suited_statistic,
)
from pages.state.stages import AwaitingFile, AwaitingJoins, Confirming, Showing, Stage
from pages.state.workspace import Workspace

_MAY_NEED_JOINED_COLUMNS = ("by", "keep", "drop", "ref_group", "threshold", "relative")


@dataclass
class Visitor:
    """One session's open file, its wanted settings, and any link or draft that waits."""

    source: CubeFile
    wanted: Settings = APP_DEFAULTS
    arriving: CubeFile | None = None  # An upload, kept in case a click interrupts its reading.
    stage: Stage = field(default_factory=Showing)
    own: set[str] = field(default_factory=set)  # The settings that they chose, or a link did.
    unmet_link: Address | None = None  # Another file was uploaded, and its own may still come.
    joined: tuple[CubeFile, ...] = ()  # `wanted.join` has their names, which are never paths.
    linked_joins: dict[str, str] = field(default_factory=dict)  # Checksums, by file name.
    refusal: Refusal | None = None
    remarks: list[str] = field(default_factory=list)  # Shown until the next change.
    widgets_drawn: bool = False  # On this page, whose widgets are new at first.
    page: str = ""
    skipped_questions: set[str] = field(default_factory=set)  # They only take the class away.
    last_query: dict[str, list[str]] | None = None
    _workspace: Workspace | None = None

    def __post_init__(self) -> None:
        """Count each setting that differs from the app's default as the visitor's own choice."""
        self.own |= _differences(self.wanted, APP_DEFAULTS)

    @property
    def workspace(self) -> Workspace:
        """The cache of the open file's cube and results, made anew when it is read another way."""
        if self._workspace is None or self._workspace.reading != self.wanted.reading:
            self._workspace = Workspace(self.source, self.wanted.reading, self.joined)
        return self._workspace

    def cube(self) -> Cube:
        """Give the cube for the wanted settings, reading it under a progress bar if need be."""
        with progress_bar() as progress:
            return self.workspace.cube_for(self.wanted, progress)

    @property
    def plan(self) -> Plan:
        """The plan that the wanted settings resolve to, from the workspace's cache."""
        return self.workspace.plan(self.wanted)

    @property
    def sampling(self) -> Sampling:
        return self.plan.sampling

    @property
    def questions(self) -> list[Question]:
        """The questions on the reading that hold up all results: those open and not skipped."""
        wanted = self.wanted
        sampling = self.sampling
        key = wanted.for_resampling()
        asked = self.workspace.cached("questions", key, lambda: questions_to_ask(sampling, wanted))
        return [question for question in asked if question.clause not in self.skipped_questions]

    @property
    def is_confirming(self) -> bool:
        """Whether a draft waits for its owner."""
        return isinstance(self.stage, Confirming)

    @property
    def must_confirm(self) -> bool:
        """Whether a draft waits for its owner, or the open cube has questions to settle.

        The cube is read first, if need be.
        """
        if self.is_confirming:
            return True
        self.cube()  # It may have to be read again, which shows its progress.
        return bool(self.questions)

    @property
    def draft(self) -> Draft:
        """The draft that waits for its owner, or else a new draft of the open cube."""
        if isinstance(self.stage, Confirming):
            return self.stage.draft
        return Draft.of_open_cube(self.workspace, self.wanted)

    @property
    def has_suggested_years(self) -> bool:
        """Say whether the app limited the years, and not the visitor."""
        return self.wanted.years != DEFAULTS.years and "years" not in self.own

    @property
    def awaited(self) -> Address | None:
        """The link that waits for its cube's file or for files to join, or None."""
        stage = self.stage.before if isinstance(self.stage, Confirming) else self.stage
        return None if isinstance(stage, Showing) else stage.link

    def change(self, **changes: Any) -> None:
        """Make changes to the wanted settings, and clear the last remarks and refusal.

        A plain value counts as the visitor's choice. A `Suggested` one never replaces those.
        """
        self._set_wanted(self._record_choices(changes))
        self._clear_notices()

    def _record_choices(self, changes: Mapping[str, Any]) -> Settings:
        """Give the settings after the changes, without making them the wanted ones yet.

        The names of those that are not `Suggested` are added to `own`, as the visitor's choices.
        """
        settings = changed(self.wanted, changes, self.own)
        self.own |= {name for name, value in changes.items() if not isinstance(value, Suggested)}
        return settings

    def _clear_notices(self) -> None:
        """Clear the remarks and the refusal, and a link's checksums unless a link still waits."""
        if not self.awaited:
            self.linked_joins = {}
        self.remarks = []
        self.refusal = None

    def forget(self, **values: Any) -> None:
        """Set these settings, and no longer count them as the visitor's own choices.

        That keeps choices which were set aside from returning.
        """
        self.change(**values)
        self.own -= values.keys()

    def change_design(self, design: str) -> None:
        """Take the data for a survey or for records, with the statistic that suits that.

        A survey is read again without any grid, and gets all years unless the visitor chose some.
        """
        sampling = self.workspace.sampling(replace(self.wanted, design=design))
        changes = with_sampling(self.wanted, sampling) | {"design": design}
        if sampling.is_planned:
            changes["years"] = Suggested(DEFAULTS.years)
        if sampling.is_planned and self.wanted.grid:
            self.read_again(**changes, grid=None)
        else:
            self.change(**changes)

    def _set_wanted(self, settings: Settings) -> None:
        """Make these the wanted settings, but naming only the joined files that are really here.

        A new `join_on` joins the files again. If the settings name files that are lacking, they
        wait in the stage `AwaitingJoins`, and choices that may need those files' columns are reset
        meanwhile.
        """
        if any(file.join_on != settings.join_on for file in self.joined):
            self._use_joined(self.joined, settings)
        names = tuple(file.name for file in self.joined)
        lacks_files = len(settings.join) > len(names)
        if not isinstance(self.stage, AwaitingFile):
            link = Address(CubeName.of(self.source), settings, self.linked_joins)
            self.stage = AwaitingJoins(link) if lacks_files else Showing()
        if lacks_files:
            settings = settings.reset(*_MAY_NEED_JOINED_COLUMNS)
        join_on = self.joined[0].join_on if self.joined else ()
        self.wanted = replace(settings, join=names, join_on=join_on)

    def join(self, *files: CubeFile, join_on: Pairs | None = None) -> None:
        """Make these the files that are joined to the cube, on the columns `join_on` if given.

        A failure sets `refusal`, and changes nothing else. While a link with joins waits for its
        cube, the files are only held until that comes.
        """
        try:
            if files:
                check_room_for(files[-1].packed)
        except CubeError as error:
            self.refusal = Refusal(error.message)
            return
        stage = self.stage
        if isinstance(stage, AwaitingFile) and stage.link.settings.join:
            self.stage = replace(stage, joined=files)
            return
        settings = self.wanted.reset("join")
        if isinstance(stage, AwaitingJoins):
            settings = stage.link.settings
        if join_on is not None:
            settings = replace(settings, join_on=join_on)
        if self._use_joined(files, settings):
            self._set_wanted(with_suited_groups(settings, self.workspace, self.own))

    def _use_joined(self, files: Sequence[CubeFile], settings: Settings) -> bool:
        """Read the cube with these files joined as the settings say, and tell whether that worked.

        If so, they and the new workspace become the visitor's. If not, `refusal` says why.
        """
        files = [replace(file, join_on=settings.join_on) for file in files]
        joined = in_order_of(settings.join, files)
        workspace = Workspace(self.source, settings.reading, joined)
        try:
            with progress_bar() as progress:
                workspace.cube(progress)
        except CubeError as error:
            self.refusal = Refusal(error.message)
            return False
        self.joined = joined
        self._workspace = workspace
        self.refusal = None
        return True

    def edit(self, draft: Draft, change: Callable[[], None] | None = None) -> None:
        """Call `change`, if given, and make the draft the one that waits for its owner.

        Any refusal, and any other draft, is given up.
        """
        if change:
            change()
        self.cancel()
        assert not isinstance(self.stage, Confirming)
        self.stage = Confirming(draft, self.stage)

    def cancel(self) -> None:
        """Give up any draft that waits, and any refusal. The open cube stays as it is."""
        if isinstance(self.stage, Confirming):
            self.stage = self.stage.before
        self.refusal = None

    def open(self, source: CubeFile, settings: Settings | None = None) -> None:
        """Read a file and make it the open cube. If that fails, only `refusal` is set.

        Without `settings` it gets those of a link that waits for it, or else those that suit it.
        """
        awaited = self.link_for(source, is_reread=settings is not None)
        joined = self.joined if source == self.source and settings else ()
        is_new = settings is None and awaited is None
        settings = settings or (
            awaited.link.settings if awaited else self.wanted.reset(*OF_ONE_CUBE)
        )
        try:
            settings, workspace = read_file(source, settings, joined, is_new)
        except CubeError as error:
            self.refusal = Refusal.of_file(source, settings, error.message)
            return
        self.adopt(workspace, settings, awaited, is_new)
        if awaited:
            self.skip_open_questions()

    def adopt(
        self, workspace: Workspace, settings: Settings, awaited: AwaitingFile | None, is_new: bool
    ) -> None:
        """Make a workspace's file the open cube, and clear the remarks and the refusal.

        If a link `awaited` it, the settings count as chosen, the link's files are joined, and
        another file than the link's gets a remark. Otherwise the statistic is suited to the table,
        and if that `is_new` the groups and years too.
        """
        if workspace.file != self.source:
            self.skipped_questions = set()
        if awaited:
            self.own_all_of(settings)
        else:
            if workspace.file != self.source and is_new:
                self.own -= {*OF_ONE_CUBE} - _differences(settings, DEFAULTS)
            settings = self._suited_settings(settings, workspace, is_new)
        self.source = workspace.file
        self._workspace = workspace
        self.joined = workspace.joined
        self.stage = Showing()
        if awaited and awaited.joined:
            self._use_joined(awaited.joined, settings)
        self._set_wanted(settings)
        self.refusal = None
        self.remarks = []
        if awaited:
            self._compare_with_link(awaited.link)

    def skip_open_questions(self) -> None:
        """Mark the questions that are open now as skipped, so that results are shown anyway.

        As in the command, those results then get no class.
        """
        questions = open_questions(self.sampling, self.wanted)
        self.skipped_questions = {question.clause for question in questions}

    def link_for(self, source: CubeFile, is_reread: bool) -> AwaitingFile | None:
        """Find the link whose settings a file should get, or None.

        That is an earlier link, still without its file, that has this checksum, unless the file
        `is_reread` with given settings. Otherwise an upload gets the link that now waits for one.
        """
        unmet = self.unmet_link
        if unmet and not is_reread and unmet.cube.has_checksum_of(source):
            return AwaitingFile(unmet)
        return self.stage if isinstance(self.stage, AwaitingFile) and source.is_upload else None

    def _compare_with_link(self, link: Address) -> None:
        """If the link was made with another file, add a remark and keep it as `unmet_link`.

        Otherwise `unmet_link` is cleared.
        """
        self.unmet_link = None if link.cube.has_checksum_of(self.source) else link
        if self.unmet_link:
            self.remarks.append(
                f"This file differs from '{link.cube.file}', which the link was made with. If you"
                " upload that one, it gets the link's settings."
            )

    def own_all_of(self, settings: Settings) -> None:
        """Count as the visitor's choices just the settings that differ from the app's defaults.

        Choices of display are ignored. If there are any others, the statistic counts as chosen too.
        """
        self.own = _differences(settings.without_view(), APP_DEFAULTS)
        if self.own:
            self.own.add("stat")

    def _suited_settings(self, settings: Settings, workspace: Workspace, is_new: bool) -> Settings:
        """Give the settings with the statistic, groups and years that suit a table.

        The visitor's choices stay. Only a table that `is_new` gets years, which count as suggested.
        """
        sampling = workspace.sampling(settings)
        settings = with_suited_statistic(settings, workspace, self.own, is_new)
        if is_new and (settings.years == DEFAULTS.years or self.has_suggested_years):
            settings = replace(settings, years=suited_years(workspace.file, sampling))
            self.own.discard("years")
        return settings

    def read_again(self, **changes: Any) -> None:
        """Change some settings as the visitor's own choices, and open the same file with them."""
        self.open(self.source, self._record_choices(changes))

    def open_gbif(self, text: str, settings: Settings | None = None) -> None:
        """Fetch and open the GBIF download that a key or address names, or else set `refusal`.

        Other visitors' pages may run while it is fetched.
        """
        try:
            with TURNS.aside():
                source = gbif_source(download_key(text))
            self.open(source, settings)
        except CubeError as error:
            self.refusal = Refusal(error.message)

    def restore(self, settings: Settings) -> None:
        """Go back to earlier settings of the open cube, and stop waiting for any file or draft.

        The settings that this changes count as the visitor's own.
        """
        self.own |= _differences(settings, self.wanted)
        self.stage = Showing()
        self._set_wanted(settings)
        self._clear_notices()

    def open_example(self, name: str, settings: Settings) -> None:
        """Open the named example, or else the first, with a link's settings as the visitor's own.

        Joined files are dropped.
        """
        self.source = EXAMPLES.get(name, example_source)()
        self.stage = Showing()
        self.joined = ()
        self._workspace = None
        self.own_all_of(settings)
        self._set_wanted(settings.reset(*READING_NAMES))
        if settings.reading != self.wanted.reading:
            self.open(self.source, settings)


def _differences(one: Settings, other: Settings) -> set[str]:
    """Name the settings in which two differ."""
    return {name for name, value in vars(one).items() if value != getattr(other, name)}
