"""Charts, block diagrams and state graphs, as SVG. Importing this loads no Matplotlib."""

from service.pictures.chart_data import MOST_LINES, Chart, Distribution, Line, sorted_line
from service.pictures.picture import (
    Picture,
    draw_bars,
    draw_design,
    draw_distribution,
    draw_lines,
    draw_states,
    draw_structure,
    draw_winners_map,
)

__all__ = [
    "MOST_LINES",
    "Chart",
    "Distribution",
    "Line",
    "Picture",
    "draw_bars",
    "draw_design",
    "draw_distribution",
    "draw_lines",
    "draw_states",
    "draw_structure",
    "draw_winners_map",
    "sorted_line",
]
