"""CubeCI's navigation."""

from pages.ui.navigation import run_chosen_page

run_chosen_page()
