"""The home page: the answer, the ribbons and a histogram, any warnings, and the table."""

from pages.sidebar.frame import sidebar
from pages.views.intervals import show_advice, show_answer_and_charts, show_heading, show_table
from pages.views.rarefaction import show_curves
from pages.views.results import cached_presentation
from pages.views.takeaway import show_methods, show_recipe

sidebar("Intervals")
shown = cached_presentation()

show_heading(shown)
show_answer_and_charts(shown)
show_advice(shown)
show_curves(shown)
show_table(shown.result)
show_methods(lambda: shown.methods)
show_recipe(shown)
