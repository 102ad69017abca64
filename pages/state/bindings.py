"""Widgets that show a setting and change it. The settings are the truth, and widgets follow."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import streamlit as st

from cubeci_core.cube.labels import label_text
from pages.state.session import current_visitor


def bound(
    name: str,
    shown: Any,
    changes: Callable[[Any], Mapping[str, Any]] | None = None,
    change: Callable[..., None] | None = None,
    labels: Mapping[str, str] | None = None,
) -> dict[str, Any]:
    """Put `shown` into a widget's session state, and give its key and callback as arguments.

    When the visitor changes the widget, its value becomes the setting `name`, unless `changes`
    translates it into changes of settings. Those go to `change`, by default the visitor's.

    Give the options' `labels` if they can change: a browser reports its old label, which would be
    taken for a new choice.
    """
    visitor = current_visitor()
    # Another cube has other options and ranges.
    key = f"{name}-{abs(hash((visitor.workspace.key, *(labels or {}).values())))}"
    # Setting it on every run would undo a click that is still on its way to the server.
    if not visitor.widgets_drawn or key not in st.session_state or st.session_state[key] != shown:
        st.session_state[key] = shown

    def apply() -> None:
        """Turn the widget's new value into changes of settings, and make them."""
        value = st.session_state[key]
        (change or visitor.change)(**(changes(value) if changes else {name: value}))

    # The browser forgets a widget that a run left out, but after `st.stop` the server does not.
    # Only a persistent widget is then sent its value again. Any other would come back with its
    # own default, and the next click would report that as a choice.
    return {"key": key, "on_change": apply, "persist_state": "session"}


def with_view(name: str, value: object) -> dict[str, Any]:
    """Give the change of settings that stores a choice of display, or with None removes it.

    Such choices, like a map's layer, change no result. They are kept by `name` in `views`.
    """
    others = tuple(pair for pair in current_visitor().wanted.views if pair[0] != name)
    return {"views": others if value is None else (*others, (name, label_text(value)))}


def chosen_view(name: str, options: Sequence[Any], usual: Any) -> Any:
    """Give the option that the visitor chose for the display choice `name`, or else `usual`."""
    text = dict(current_visitor().wanted.views).get(name)
    return next((option for option in options if label_text(option) == text), usual)


def viewed(name: str, options: Sequence[Any], usual: Any) -> dict[str, Any]:
    """Give the arguments that tie a widget to the display choice `name`, which a link keeps.

    It shows the chosen option or else `usual`. Choosing `usual` takes the choice out of the link.
    """
    shown = chosen_view(name, options, usual)
    return bound(f"view-{name}", shown, lambda new: with_view(name, None if new == usual else new))


def remembered(name: str) -> dict[str, Any]:
    """Give the arguments by which a widget keeps its value for the session, outside the settings.

    They are for a choice that changes no result, such as a lesson's slider.
    """
    return {"key": name, "persist_state": "session"}
