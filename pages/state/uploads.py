"""The way of an upload: through a draft that its owner confirms, to the cube that is open."""

from cubeci_core.analysis.settings import DEFAULTS
from cubeci_core.support.errors import CubeError
from pages.server.cache import check_room_for
from pages.state.cube_file import CubeFile
from pages.state.draft import Draft
from pages.state.opening import OF_ONE_CUBE, Refusal
from pages.state.stages import AwaitingFile
from pages.state.visitor import Visitor


def take_upload(visitor: Visitor, upload: CubeFile) -> None:
    """Open an upload at once if a link was made with it, or it is a GBIF or b3gbi cube.

    Any other table becomes a draft that waits for its owner. A file that cannot be read, or that
    the server has no room for, sets `visitor.refusal`. The file that is open already is ignored.
    """
    visitor.cancel()
    is_open = upload.provenance.sha256 == visitor.source.provenance.sha256
    if is_open and not isinstance(visitor.stage, AwaitingFile):
        return
    awaited = visitor.link_for(upload, is_reread=False)
    if awaited and awaited.link.cube.has_checksum_of(upload):
        visitor.open(upload)
        return
    settings = awaited.link.settings if awaited else visitor.wanted.reset(*OF_ONE_CUBE)
    try:
        check_room_for(upload.packed)
    except CubeError as error:
        visitor.refusal = Refusal.of_file(upload, settings, error.message)
        return
    draft = Draft.of_upload(upload, settings, is_new=awaited is None)
    draft.read()
    if draft.error and not draft.bad_values and draft.settings == settings:
        visitor.refusal = Refusal.of_file(upload, settings, draft.error)
    elif not draft.error and draft.sampling.cube.is_standard:
        confirm_draft(visitor, draft)
        visitor.skip_open_questions()
    else:
        visitor.edit(draft)


def edit_refused(visitor: Visitor) -> None:
    """Turn the file that was refused into a waiting draft, so its owner can say how to read it.

    Nothing happens unless the visitor's refusal has a file.
    """
    refusal = visitor.refusal
    if refusal and refusal.source:
        is_new = refusal.source != visitor.source and not isinstance(visitor.stage, AwaitingFile)
        draft = Draft.of_upload(refusal.source, refusal.settings, is_new)
        if refusal.source == visitor.source:
            draft.workspace = visitor.workspace  # It has the joined files.
        visitor.edit(draft)


def confirm_draft(visitor: Visitor, draft: Draft) -> None:
    """End the wait for a draft, and make its table the open cube with the draft's settings.

    Years chosen in the draft count as the visitor's choice, which suggestions leave alone. So do
    the statistic and the groups, if a value column was chosen.
    """
    visitor.cancel()
    settings = draft.settings
    awaited = None
    if draft.source != visitor.source or isinstance(visitor.stage, AwaitingFile):
        awaited = visitor.link_for(draft.source, is_reread=True)
    limits_years = settings.years != DEFAULTS.years
    if limits_years and (draft.is_new or settings.years != visitor.wanted.years):
        visitor.own.add("years")
    if settings.value not in (visitor.wanted.value, DEFAULTS.value):
        visitor.own |= {"stat", "by"}  # They came with the measurement that was chosen.
    visitor.adopt(draft.workspace, settings, awaited, draft.is_new)
