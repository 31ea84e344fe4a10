"""Tables in, Plotly figures out. Pages and reports show the same panels."""
