"""The home page: the estimates, their intervals, and the downloads."""

from pages.ui.interval_view import (
    download_buttons,
    show_heading,
    show_interval_chart,
    show_recipe,
    show_table,
    suggest_settings,
)
from pages.ui.results import cached_analysis, show_warnings
from pages.ui.sidebar import sidebar

cube, settings = sidebar("Intervals")
result = cached_analysis(cube, settings)

show_heading(result)
show_interval_chart(result)
suggest_settings(result)
show_warnings(result)
show_table(result)
download_buttons(result)
show_recipe(result, cube)
