"""A visitor's cube and settings, which outlive every page."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import streamlit as st

from cubeci_core.analysis.choices import Suggested, changed
from cubeci_core.analysis.opening import with_sampling
from cubeci_core.analysis.plan import Plan
from cubeci_core.analysis.questions import open_questions
from cubeci_core.analysis.settings import APP_DEFAULTS, DEFAULTS, READING_NAMES, Settings
from cubeci_core.cube.effort import well_sampled_years
from cubeci_core.cube.filters import Pairs
from cubeci_core.cube.making import merged
from cubeci_core.cube.model import Cube
from cubeci_core.cube.roles import YEAR
from cubeci_core.cube.sampling.forms import Sampling, Survey
from cubeci_core.reading.columns import BadValuesError
from cubeci_core.reading.gbif import download_key
from cubeci_core.reading.questions.question import Question
from cubeci_core.reading.questions.visits import VISITS
from cubeci_core.support.errors import CubeError
from cubeci_core.support.messages import Message
from pages.server.cache import check_room_for
from pages.server.turns import TURNS
from pages.state.address import Address, CubeName
from pages.state.cube_file import EXAMPLES, CubeFile, example_source, gbif_source, survey_example
from pages.state.feedback import progress_bar
from pages.state.joined_files import in_order_of
from pages.state.navigation import page_query
from pages.state.opening import OF_ONE_CUBE, Refusal, read_file
from pages.state.stages import AwaitingFile, AwaitingJoins, Showing, Stage
from pages.state.workspace import Workspace

_MAY_NEED_JOINED_COLUMNS = ("by", "keep", "drop", "ref_group", "threshold", "relative")


@dataclass
class Visitor:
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
    readings: int = 0  # Attempts to read a file. Each gets a form of its own.
    last_query: dict[str, list[str]] | None = None
    _workspace: Workspace | None = None

    def __post_init__(self) -> None:
        self.own |= _differences(self.wanted, APP_DEFAULTS)

    @property
    def workspace(self) -> Workspace:
        if self._workspace is None or self._workspace.reading != self.wanted.reading:
            self._workspace = Workspace(self.source, self.wanted.reading, self.joined)
        return self._workspace

    def cube(self) -> Cube:
        with progress_bar() as progress:
            return self.workspace.cube_for(self.wanted, progress)

    @property
    def plan(self) -> Plan:
        return self.workspace.plan(self.wanted)

    @property
    def sampling(self) -> Sampling:
        return self.plan.sampling

    @property
    def questions(self) -> list[Question]:
        """List what must be settled before any result is shown."""
        wanted = self.wanted
        sampling = self.sampling
        key = wanted.for_resampling()
        found = self.workspace.cached("questions", key, lambda: open_questions(sampling, wanted))
        return [question for question in found if question.about != VISITS] or found

    @property
    def has_suggested_years(self) -> bool:
        """Say whether the years are the well-sampled ones, on which the cube was opened."""
        return self.wanted.years != DEFAULTS.years and "years" not in self.own

    @property
    def awaited(self) -> Address | None:
        """Give the address that waits for a file, if one does."""
        return None if isinstance(self.stage, Showing) else self.stage.link

    def change(self, **changes: Any) -> None:
        """Change some settings. A `Suggested` value gives way to the visitor's own choice."""
        self._want(self._choosing(changes))
        self._forget_news()

    def _choosing(self, changes: Mapping[str, Any]) -> Settings:
        """Give the settings with these changes, and note which of them the visitor chose."""
        settings = changed(self.wanted, changes, self.own)
        self.own |= {name for name, value in changes.items() if not isinstance(value, Suggested)}
        return settings

    def _forget_news(self) -> None:
        if not self.awaited:
            self.linked_joins = {}
        self.remarks = []
        self.refusal = None

    def forget(self, **values: Any) -> None:
        """Replace choices that were set aside, so that they do not return."""
        self.change(**values)
        self.own -= values.keys()

    def change_design(self, design: str) -> None:
        """Take the data for a survey or for records. A survey keeps its own sites and all years."""
        sampling = self.workspace.sampling(replace(self.wanted, design=design))
        changes = with_sampling(self.wanted, sampling) | {"design": design}
        if sampling.is_planned:
            changes["years"] = Suggested(DEFAULTS.years)
        if sampling.is_planned and self.wanted.grid:
            self.read_again(**changes, grid=None)
        else:
            self.change(**changes)

    def _want(self, settings: Settings) -> None:
        """Adopt settings, or keep them waiting if they join files that have not been added."""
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
        """Make these the files that add groups, if they can be joined."""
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
            self._want(settings)

    def _use_joined(self, files: Sequence[CubeFile], settings: Settings) -> bool:
        """Join files as some settings say, and tell whether that could be done."""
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

    def take_upload(self, upload: CubeFile) -> None:
        """Open an upload. The file that is open already changes nothing."""
        is_open = upload.provenance.sha256 == self.source.provenance.sha256
        if is_open and not isinstance(self.stage, AwaitingFile):
            self.refusal = None
        else:
            self.open(upload)

    def open(
        self, source: CubeFile, settings: Settings | None = None, is_new: bool = False
    ) -> None:
        """Switch to another cube, if it can be read. Otherwise the present one stays.

        A cube that `is_new` to the visitor gets the grid, statistic and years that suit it.
        """
        awaited = self._link_for(source, is_reread=settings is not None)
        joined = self.joined if source == self.source and settings else ()
        is_fresh = settings is None and awaited is None
        settings = settings or (
            awaited.link.settings if awaited else self.wanted.reset(*OF_ONE_CUBE)
        )
        self.readings += 1
        try:
            settings, workspace = read_file(source, settings, joined, is_new or is_fresh)
        except CubeError as error:
            reason = Message(f"'{source.name}' could not be read. ", error.message)
            bad_values = error.values if isinstance(error, BadValuesError) else ()
            self.refusal = Refusal(reason, source, settings, bad_values)
            return
        if awaited:
            self._own_all_of(settings)
        else:
            if source != self.source and (is_new or is_fresh):
                self.own -= {*OF_ONE_CUBE} - _differences(settings, DEFAULTS)
            settings = self._suited(settings, workspace, is_new or is_fresh)
        self.source = source
        self._workspace = workspace
        self.joined = joined
        self.stage = Showing()
        if awaited and awaited.joined:
            self._use_joined(awaited.joined, settings)
        self._want(settings)
        self.refusal = None
        self.remarks = []
        if awaited:
            self._compare_with_link(awaited.link)

    def _link_for(self, source: CubeFile, is_reread: bool) -> AwaitingFile | None:
        """Find the link whose settings a file gets: the one made with it, or one that waits."""
        unmet = self.unmet_link
        if unmet and not is_reread and unmet.cube.has_checksum_of(source):
            return AwaitingFile(unmet)
        return self.stage if isinstance(self.stage, AwaitingFile) and source.is_upload else None

    def _compare_with_link(self, link: Address) -> None:
        self.unmet_link = None if link.cube.has_checksum_of(self.source) else link
        if self.unmet_link:
            self.remarks.append(
                f"This file differs from '{link.cube.file}', which the link was made with. If you"
                " upload that one, it gets the link's settings."
            )

    def _own_all_of(self, settings: Settings) -> None:
        """Take a link's settings for the visitor's own. A bare link has chosen no statistic."""
        self.own = _differences(settings.without_view(), APP_DEFAULTS)
        if self.own:
            self.own.add("stat")

    def _suited(self, settings: Settings, workspace: Workspace, is_new: bool) -> Settings:
        """Choose the statistic and the years anew, where nobody has asked for those in use."""
        sampling = workspace.sampling(settings)
        is_unasked = "stat" not in self.own
        if is_unasked:
            settings = settings.reset("stat")
        if is_new or is_unasked:
            settings = changed(settings, with_sampling(settings, sampling), self.own)
        if is_new and (settings.years == DEFAULTS.years or self.has_suggested_years):
            years = None
            is_casual = not (sampling.is_planned or workspace.file.provenance.simulated)
            if is_casual and YEAR in sampling.cube.data:
                years = well_sampled_years(merged(sampling.cube))
            settings = replace(settings, years=years or DEFAULTS.years)
            self.own.discard("years")
        return settings

    def read_as(self, source: CubeFile, settings: Settings) -> None:
        """Read a file as the visitor has said. It is new while no result of it has been shown."""
        is_new = source != self.source or bool(self.questions)
        located = {"latitude", "longitude"} & {
            role for role, _ in {*settings.columns} - {*self.wanted.columns}
        }
        if settings.years != self.wanted.years:
            self.own.add("years")
        self.open(source, settings, is_new or bool(located))

    def read_again(self, **changes: Any) -> None:
        """Read the same file, with other options for reading."""
        self.open(self.source, self._choosing(changes))

    def keep_the_open_cube(self) -> None:
        self.refusal = None
        self.readings += 1

    def open_gbif(self, text: str, settings: Settings | None = None) -> None:
        try:
            with TURNS.aside():
                source = gbif_source(download_key(text))
            self.open(source, settings)
        except CubeError as error:
            self.refusal = Refusal(error.message)

    def enter(self, page: str) -> None:
        query = page_query()
        is_same_page = page == self.page
        # Going to another page empties the address. Any other change is Back or Forward.
        if self.last_query not in (None, query) and (is_same_page or query):
            self._go_back_to(Address.read(query))
        self.widgets_drawn &= is_same_page
        self.page = page

    def _go_back_to(self, address: Address) -> None:
        """Follow Back or Forward. An upload is never closed for an example: it would be lost."""
        if address.cube == CubeName.of(self.source):
            self.own |= _differences(address.settings, self.wanted)
            self.stage = Showing()
            self._want(address.settings)
            self._forget_news()
        elif address.cube.file or not self.source.is_upload:
            self.follow(address)

    def follow(self, address: Address, names_statistic: bool = True) -> None:
        """Open the cube that an address names with its settings, or wait for its file."""
        settings = address.settings
        self.linked_joins = address.joined_checksums
        if address.cube.file and not address.cube.gbif:
            self.stage = AwaitingFile(address)
        elif address.cube.gbif:
            self.stage = Showing()
            self._own_all_of(settings)
            self.own.add("stat")
            self.open_gbif(address.cube.gbif, settings)
        else:
            self._open_example(address.cube.example, settings)
            if self.source == survey_example() and not names_statistic:
                self.change_design(settings.design or Survey.name)
        self.remarks += [
            f"Part of the link was not understood, and its default is used. {problem}"
            for problem in address.problems
        ]

    def _open_example(self, name: str, settings: Settings) -> None:
        self.source = EXAMPLES.get(name, example_source)()
        self.stage = Showing()
        self.joined = ()
        self._workspace = None
        self._own_all_of(settings)
        self._want(settings.reset(*READING_NAMES))
        if settings.reading != self.wanted.reading:
            self.open(self.source, settings)

    def write_address(self) -> None:
        address = self.awaited or Address.of(self.source, self.wanted, self.joined)
        self.last_query = address.write()


def _differences(one: Settings, other: Settings) -> set[str]:
    return {name for name, value in vars(one).items() if value != getattr(other, name)}


def current_visitor() -> Visitor:
    if "visitor" not in st.session_state:
        query = page_query()
        arriving = Visitor(example_source())
        arriving.follow(Address.read(query), names_statistic="stat" in query)
        st.session_state["visitor"] = arriving
    visitor: Visitor = st.session_state["visitor"]
    return visitor
