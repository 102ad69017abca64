"""The home page: the estimates, their intervals, and the downloads."""

from pages.sidebar.frame import sidebar
from pages.views.intervals import (
    download_buttons,
    show_heading,
    show_interval_chart,
    show_recipe,
    show_table,
    suggest_settings,
)
from pages.views.results import cached_analysis, show_warnings

cube, settings = sidebar("Intervals")
result = cached_analysis(cube, settings)

show_heading(result)
show_interval_chart(result)
suggest_settings(result)
show_warnings(result)
show_table(result)
download_buttons(result)
show_recipe(result, cube)
