"""A visitor has a cube and settings, which outlive every page, and an address that holds them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import streamlit as st

from cubeci_core.analysis.checks import fit_settings
from cubeci_core.analysis.links import from_query, to_query
from cubeci_core.analysis.opening import with_sampling
from cubeci_core.analysis.questions import open_questions
from cubeci_core.analysis.settings import (
    APP_DEFAULTS,
    DEFAULTS,
    READING_NAMES,
    VIEW_NAMES,
    Settings,
)
from cubeci_core.cube.effort import well_sampled_years
from cubeci_core.cube.filters import Pairs, Years
from cubeci_core.cube.making import merged
from cubeci_core.cube.model import Cube
from cubeci_core.cube.roles import YEAR
from cubeci_core.cube.sampling.forms import FORMS, Sampling, Survey, sampling_of
from cubeci_core.reading.columns import BadValuesError
from cubeci_core.reading.gbif import download_key
from cubeci_core.reading.questions.question import Question
from cubeci_core.reading.questions.visits import VISITS
from cubeci_core.support.errors import CubeError
from cubeci_core.support.messages import Message
from pages.server.cache import check_room_for
from pages.server.turns import TURNS
from pages.state.cube_file import (
    EXAMPLES,
    CubeFile,
    example_source,
    gbif_source,
    survey_example,
)
from pages.state.feedback import progress_bar
from pages.state.joined_files import file_names, in_order_of
from pages.state.navigation import address
from pages.state.opening import OF_ONE_CUBE, Link, Refusal, read_file
from pages.state.workspace import Workspace

_FILE_PARAMETERS = ("file", "sha256", "gbif", "example")
_JOINED_CHECKSUMS = "join-sha256"


@dataclass
class Visitor:
    source: CubeFile
    wanted: Settings = APP_DEFAULTS
    arriving: CubeFile | None = None  # An upload, kept in case a click interrupts its reading.
    link: Link | None = None
    unmet_link: Link | None = None  # Another file was uploaded, and its own may still come.
    joined: tuple[CubeFile, ...] = ()  # `wanted.join` has their names, which are never paths.
    awaiting: Settings | None = None  # A link's settings, until the files that it joins are added.
    linked_joins: dict[str, str] = field(default_factory=dict)  # Checksums, by file name.
    refusal: Refusal | None = None
    remarks: list[str] = field(default_factory=list)  # Shown until the next change.
    widgets_drawn: bool = False  # On this page, whose widgets are new at first.
    page: str = ""
    chosen_years: Years | None = None  # The well-sampled ones, on which the cube was opened.
    chosen_stat: str | None = None  # The one on which it was opened.
    species_cleared: bool = False
    readings: int = 0  # Attempts to read a file. Each gets a form of its own.
    last_address: dict[str, list[str]] | None = None
    _workspace: Workspace | None = None

    @property
    def workspace(self) -> Workspace:
        if self._workspace is None or self._workspace.reading != self.wanted.reading:
            self._workspace = Workspace(self.source, self.wanted.reading, self.joined)
        return self._workspace

    def cube(self) -> Cube:
        with progress_bar() as progress:
            return self.workspace.cube_for(self.wanted, progress)

    @property
    def sampling(self) -> Sampling:
        cube, said = self.workspace.cube(), self.wanted.design
        key = said, self.wanted.indicator.allows_for
        return self.workspace.cached("sampling", key, lambda: self.wanted.sampling(cube))

    @property
    def questions(self) -> list[Question]:
        """List what must be settled before any result is shown."""
        wanted, sampling = self.wanted, self.sampling
        key = wanted.for_resampling()
        found = self.workspace.cached("questions", key, lambda: open_questions(sampling, wanted))
        return [question for question in found if question.about != VISITS] or found

    def change_design(self, design: str) -> None:
        """Take the data for a survey or for records. A survey keeps its own sites and all years."""
        sampling = FORMS[design](self.cube())
        changes = with_sampling(self.wanted, sampling) | {"design": design}
        if sampling.is_planned and self.wanted.years == self.chosen_years:
            changes["years"], self.chosen_years = DEFAULTS.years, None
        if sampling.is_planned and self.wanted.grid:
            self.read_again(**changes, grid=None)
        else:
            self.change(**changes)

    def settings(self, cube: Cube) -> Settings:
        """Give what the visitor wants analysed, as far as the cube allows it."""
        plain = self.wanted.without_view()
        fit = self.workspace.cached("fit", plain, lambda: fit_settings(plain, cube))
        if fit.dropped:
            self.remarks += fit.dropped.values()
            self.wanted = replace(
                self.wanted, **{name: getattr(fit.settings, name) for name in fit.dropped}
            )
        return fit.settings

    def with_view(self, settings: Settings) -> Settings:
        return replace(settings, **{name: getattr(self.wanted, name) for name in VIEW_NAMES})

    def enter(self, page: str) -> None:
        query, same_page = address(), page == self.page
        # Going to another page empties the address. Any other change is Back or Forward.
        if self.last_address not in (None, query) and (same_page or query):
            self._follow(query)
        self.widgets_drawn &= same_page
        self.page = page

    def _follow(self, query: dict[str, list[str]]) -> None:
        settings, _ = from_query(query)
        if {name: query[name] for name in _FILE_PARAMETERS if name in query} == self._file_query():
            self.change(**vars(settings))

    def change(self, **values: Any) -> None:
        self._want(replace(self.wanted, **values))
        if not (self.link or self.awaiting):
            self.linked_joins = {}
        self.remarks, self.refusal = [], None

    def _want(self, settings: Settings) -> None:
        """Adopt settings, or keep them waiting if they join files that have not been added."""
        if self.link and self.link.joined and self.source.is_upload:
            self._use_joined(self.link.joined, settings)
        elif any(file.join_on != settings.join_on for file in self.joined):
            self._use_joined(self.joined, settings)
        names = tuple(file.name for file in self.joined)
        self.awaiting = settings if len(settings.join) > len(names) else None
        if self.awaiting:
            settings = settings.reset("by", "keep", "drop", "ref_group", "threshold", "relative")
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
        if self.link and self.link.settings.join:
            self.link = replace(self.link, joined=files)
            return
        settings = self.awaiting or self.wanted.reset("join")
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
        self.joined, self._workspace, self.refusal = joined, workspace, None
        return True

    def open(
        self, source: CubeFile, settings: Settings | None = None, is_new: bool = False
    ) -> None:
        """Switch to another cube, if it can be read. Otherwise the present one stays.

        A cube that `is_new` to the visitor gets the grid, statistic and years that suit it.
        """
        link = self.link if source.is_upload else None
        unmet = self.unmet_link
        if unmet and settings is None and source.provenance.sha256.startswith(unmet.checksum):
            link = unmet
        joined = self.joined if source == self.source and settings else ()
        is_new |= settings is None and link is None
        settings = settings or (link.settings if link else self.wanted.reset(*OF_ONE_CUBE))
        self.readings += 1
        try:
            settings, workspace = read_file(source, settings, joined, wants_grid=is_new)
        except CubeError as error:
            reason = Message(f"'{source.name}' could not be read. ", error.message)
            bad_values = error.values if isinstance(error, BadValuesError) else ()
            self.refusal = Refusal(reason, source, settings, bad_values)
            return
        if link is None:
            settings = self._suited(settings, workspace.cube(), is_new, source)
        self.source, self._workspace, self.joined = source, workspace, joined
        self._want(settings)
        self.link, self.refusal, self.remarks, self.species_cleared = None, None, [], False
        if link:
            self.unmet_link = None if source.provenance.sha256.startswith(link.checksum) else link
        if link and self.unmet_link:
            self.remarks.append(
                f"This file differs from '{link.file}', which the link was made with. If you upload"
                " that one, it gets the link's settings."
            )

    def _suited(self, settings: Settings, cube: Cube, is_new: bool, source: CubeFile) -> Settings:
        """Choose the statistic and the years anew, where nobody has asked for those in use."""
        sampling = sampling_of(cube)
        unasked = settings.stat == self.chosen_stat and settings.design is None
        if is_new or unasked:
            settings = settings.reset("stat", "unit") if unasked else settings
            earlier = settings.stat
            settings = replace(settings, **with_sampling(settings, sampling))
            self.chosen_stat = settings.stat if earlier == DEFAULTS.stat else None
        if is_new and settings.years in (DEFAULTS.years, self.chosen_years):
            has_thin_years = YEAR in cube.data and not (
                sampling.is_planned or source.provenance.simulated
            )
            self.chosen_years = well_sampled_years(merged(cube)) if has_thin_years else None
            settings = replace(settings, years=self.chosen_years or DEFAULTS.years)
        return settings

    def read_as(self, source: CubeFile, settings: Settings) -> None:
        """Read a file as the visitor has said. It is new while no result of it has been shown."""
        is_new = source != self.source or bool(self.questions)
        located = {"latitude", "longitude"} & {
            role for role, _ in {*settings.columns} - {*self.wanted.columns}
        }
        self.open(source, settings, is_new or bool(located))

    def read_again(self, **options: Any) -> None:
        """Read the same file, with other options for reading."""
        self.open(self.source, replace(self.wanted, **options))

    def keep_the_open_cube(self) -> None:
        self.refusal, self.readings = None, self.readings + 1

    def open_gbif(self, text: str, settings: Settings | None = None) -> None:
        try:
            with TURNS.aside():
                source = gbif_source(download_key(text))
            self.open(source, settings)
        except CubeError as error:
            self.refusal = Refusal(error.message)

    def write_address(self) -> None:
        query = to_query(self.link.settings if self.link else self.awaiting or self.wanted)
        query |= self._file_query()
        if self.link or self.awaiting:
            checksums = list(self.linked_joins.values())
        else:
            checksums = [file.provenance.sha256[:8] for file in self.joined]
        if checksums:
            query[_JOINED_CHECKSUMS] = checksums
        if query != address():
            st.query_params.from_dict(query)
        self.last_address = query

    def _file_query(self) -> dict[str, list[str]]:
        source, link = self.source, self.link
        if link:
            return {"file": [link.file], "sha256": [link.checksum]}
        if source.gbif_key:
            return {"gbif": [source.gbif_key]}
        if source.is_upload:
            return {"file": [source.name], "sha256": [source.provenance.sha256[:8]]}
        names = [name for name, example in EXAMPLES.items() if source == example()]
        return {"example": names} if names else {}


def current_visitor() -> Visitor:
    if "visitor" not in st.session_state:
        st.session_state["visitor"] = _arrive(address())
    visitor: Visitor = st.session_state["visitor"]
    return visitor


def _arrive(query: dict[str, list[str]]) -> Visitor:
    settings, problems = from_query(query)
    visitor = Visitor(EXAMPLES.get(query.get("example", [""])[-1], example_source)())
    if "gbif" in query:
        visitor.open_gbif(query["gbif"][-1], settings)
    elif "file" in query:
        visitor.link = Link(query["file"][-1], query.get("sha256", [""])[-1], settings)
    else:
        visitor.change(**vars(settings.reset(*READING_NAMES)))
        if settings.reading != visitor.wanted.reading:
            visitor.open(visitor.source, settings)
        elif visitor.source == survey_example() and "stat" not in query:
            visitor.change_design(settings.design or Survey.name)
    checksums = query.get(_JOINED_CHECKSUMS, [])
    visitor.linked_joins = dict(zip(file_names(settings.join), checksums, strict=False))
    visitor.remarks += [
        f"Part of the link was not understood, and its default is used. {problem}"
        for problem in problems
    ]
    return visitor
