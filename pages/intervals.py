"""The home page shows the answer, the chart, what to do about it, the table and the downloads."""

from pages.sidebar.frame import sidebar
from pages.views.intervals import show_advice, show_answer_and_chart, show_heading, show_table
from pages.views.results import cached_presentation
from pages.views.takeaway import show_downloads, show_methods, show_recipe

sidebar("Intervals")
shown = cached_presentation()

show_heading(shown)
show_answer_and_chart(shown)
show_advice(shown)
show_table(shown.result)
show_downloads(shown)
show_methods(lambda: shown.methods)
show_recipe(shown)
