"""CubeCI's navigation."""

from pages.state.navigation import run_chosen_page

run_chosen_page()
