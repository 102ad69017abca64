"""The home page shows the answer, the chart, what to do about it, the table and the downloads."""

from cubeci_core.analysis.trends import has_trends
from cubeci_core.explain.methods import methods_paragraph
from pages.sidebar.frame import sidebar
from pages.views.intervals import show_advice, show_answer_and_chart, show_heading, show_table
from pages.views.results import cached_analysis, cached_trends
from pages.views.takeaway import show_downloads, show_methods, show_recipe

cube, settings = sidebar("Intervals")
result = cached_analysis(cube, settings)
trends = cached_trends(cube, settings) if has_trends(settings) else None

show_heading(result)
view = show_answer_and_chart(result, trends)
show_advice(result, trends)
show_table(result)
show_downloads(result, view)
show_methods(lambda: methods_paragraph(result, trends))
show_recipe(result)
