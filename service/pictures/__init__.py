"""Charts, block diagrams, fault trees and state graphs, as SVG. Matplotlib loads on first use."""

from service.pictures.chart_data import MOST_LINES, Chart, Distribution, Line, Swing, sorted_line
from service.pictures.fault_tree import draw_fault_tree, has_only_gates
from service.pictures.picture import (
    Picture,
    draw_bars,
    draw_design,
    draw_distribution,
    draw_histogram,
    draw_lines,
    draw_probability_plot,
    draw_states,
    draw_structure,
    draw_timeline,
    draw_tornado,
    draw_winners_map,
    draw_years,
)

__all__ = [
    "MOST_LINES",
    "Chart",
    "Distribution",
    "Line",
    "Picture",
    "Swing",
    "draw_bars",
    "draw_design",
    "draw_distribution",
    "draw_fault_tree",
    "draw_histogram",
    "draw_lines",
    "draw_probability_plot",
    "draw_states",
    "draw_structure",
    "draw_timeline",
    "draw_tornado",
    "draw_winners_map",
    "draw_years",
    "has_only_gates",
    "sorted_line",
]
