"""The Map page: the indicator in each grid cell, or its change in each square or region."""

import streamlit as st

from pages.sidebar.frame import sidebar
from pages.state.bindings import viewed
from pages.state.feedback import problems_shown
from pages.state.session import current_visitor
from pages.views.change_map import show_change_layer
from pages.views.map import MapPlaces, show_value_layer
from pages.views.map_layers import VALUES, Layers, page_plan

plan = sidebar("Map", page_plan, with_groups=False)
with problems_shown():
    layers = Layers.of(current_visitor().plan)

places = MapPlaces(
    st.container(), st.container(), st.container(horizontal=True, vertical_alignment="center")
)
if len(layers.names) > 1:
    places.choices.segmented_control(
        "Layer",
        layers.names,
        required=True,
        label_visibility="collapsed",
        **viewed("layer", layers.names, layers.usual),
    )
if layers.grid and layers.shown == VALUES:
    show_value_layer(plan, layers.grid, places)
else:
    show_change_layer(plan, layers.rows, layers.grid, places)
