"""These modules draw results as plotly figures."""
