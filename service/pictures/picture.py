"""A named picture, and the ways to draw one. Each way imports its libraries on first use."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from schemas.allocation import AllocationProblem, AllocationResult
from schemas.architecture import as_built
from schemas.blocks import Block
from schemas.fits import FittedPart
from schemas.markov_model import ExplicitModel
from schemas.markov_templates import TemplateModel
from schemas.simulation import Bin, Timeline, Year
from schemas.structure import Node
from service.pictures.chart_data import Chart, Distribution, Swing


@dataclass(frozen=True)
class Picture:
    name: str
    caption: str
    draw: Callable[[], str]
    """Gives the SVG. Nothing is drawn until it is called."""


def draw_lines(chart: Chart) -> str:
    from service.pictures.charts import lines

    return lines(chart)


def draw_bars(label: str, values: Sequence[tuple[str, float]], show: Callable[[float], str]) -> str:
    from service.pictures.charts import bars

    return bars(label, values, show)


def draw_distribution(shown: Distribution) -> str:
    from service.pictures.distribution import distribution

    return distribution(shown)


def draw_probability_plot(part: FittedPart) -> str:
    from service.pictures.probability_plot import probability_plot

    return probability_plot(part)


def draw_tornado(label: str, swings: Sequence[Swing], centre: str | None, note: str) -> str:
    from service.pictures.tornado import tornado

    return tornado(label, swings, centre, note)


def draw_histogram(label: str, bins: Sequence[Bin], marks: Sequence[tuple[str, float]]) -> str:
    from service.pictures.histories import histogram

    return histogram(label, bins, marks)


def draw_years(shown: Sequence[Year]) -> str:
    from service.pictures.histories import years

    return years(shown)


def draw_timeline(shown: Timeline) -> str:
    from service.pictures.histories import timeline

    return timeline(shown)


def draw_winners_map(
    x: tuple[str, list[float]], y: tuple[str, list[float]], advantage: list[list[float]]
) -> str:
    from service.pictures.charts import winners_map

    return winners_map(x, y, advantage)


def draw_structure(
    structure: Node, diagrams: Mapping[str, Node], blocks: Mapping[str, Block]
) -> str:
    from service.pictures.block_diagram import of_structure

    return of_structure(structure, diagrams, blocks)


def draw_design(problem: AllocationProblem, result: AllocationResult) -> str:
    from service.pictures.block_diagram import of_allocation

    return of_allocation(as_built(problem, result.architecture), result)


def draw_states(model: ExplicitModel | TemplateModel) -> str:
    from service.pictures.state_graph import of_model

    return of_model(model)
