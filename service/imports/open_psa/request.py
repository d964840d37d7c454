"""Put an evaluation request together, and say what was assumed on the way."""

from collections.abc import Collection, Iterator
from typing import Any

from schemas.errors import InputError
from schemas.imports import Imported, OpenPsaForm
from schemas.rbd import MAX_BLOCKS
from service.imports.open_psa.common_cause import Expanded, expand_groups
from service.imports.open_psa.deviates import spread_blocks
from service.imports.open_psa.expressions import READINGS, Lives
from service.imports.open_psa.files import base_name
from service.imports.open_psa.gates import Gates
from service.imports.open_psa.model import MAX_NAME, Model, inside
from service.imports.open_psa.values import HOURS_PER_YEAR
from solvers.memory import collector_paused
from solvers.wording import listed

_MOST_SOURCES = 1000
_SETTINGS = ("set-house-event", "set-gate", "set-basic-event", "set-parameter")


def import_open_psa(form: OpenPsaForm) -> Imported:
    """A request whose unreliability is the probability of the top event. Raises `InputError`."""
    with collector_paused():
        return _imported(Model(form.uploads), form)


def _imported(model: Model, form: OpenPsaForm) -> Imported:
    gates = Gates(model, form.top)
    top = gates.top.name
    used, negated = gates.under_top()
    events = [e for e in model.of_kind("basic-event") if e.name in used and e not in model.group_of]
    without_data = [event for event in events if not event.element.children]
    lives = Lives(model, form.mission_hours, form.histogram_bins)
    blocks = {event.name: lives.life(event) for event in events if event.element.children}
    causes = expand_groups(model, used, lives, gates.fresh_name)
    blocks |= causes.blocks
    spread_blocks(blocks, lives.draws)
    diagrams = {name: node for name, node in reversed(gates.diagrams.items()) if name in used}
    diagrams |= causes.diagrams
    if max(len(blocks) + len(without_data), len(diagrams)) > MAX_BLOCKS:
        raise InputError(
            f"The tree has over {MAX_BLOCKS:,} gates or basic events. Set top to a lower gate.",
            "file",
        )

    notes = [*_about_values(lives, causes), *_about_the_rest(model, used)]
    if (works := gates.constant(gates.top)) is not None:
        blocks = {top: {"unreliability": float(not works)}}
        verdict = "impossible" if works else "certain"
        notes.insert(0, f"House events and constants alone make '{top}' {verdict}.")

    request: dict[str, Any] = {"name": top}
    # The report prints the files' names, and knows by them that it is to draw a tree.
    files = (base_name(name)[-MAX_NAME:] for name, _ in form.uploads[:_MOST_SOURCES])
    if sources := [name for name in files if name not in ("", "-") and name.isprintable()]:
        request["sources"] = sources
    if form.mission_hours is not None:
        request["mission_hours"] = form.mission_hours
    elif lives.follow_time:
        request["mission_hours"] = HOURS_PER_YEAR
        notes.insert(
            0,
            "The format has no mission time, so mission_hours is set to 8760, one year. "
            "Change it to yours.",
        )
    request |= {"structure": top, "diagrams": diagrams, "blocks": blocks}
    if without_data:
        if negated:
            raise without_data[0].element.error(
                "has no value, and a tree with a negation has no minimal cut sets to give instead. "
                'Add one, such as <float value="0.01"/>, or the file that has it.'
            )
        names = [event.name for event in without_data]
        request |= {"blocks_without_data": names, "measures": ["cut_sets"]}
        notes.insert(
            0,
            "These are taken as basic events with no probability, so the request gives only the "
            f"minimal cut sets. If another file defines them, add it: {listed(sorted(names))}.",
        )
    tops = [gate.name for gate in gates.tops]
    return Imported(request=request, notes=notes, top_gates=tops)


def _noted(named: dict[str, Collection[str]]) -> Iterator[str]:
    return (f"{text}: {listed(sorted(names))}." for text, names in named.items() if names)


def _about_values(lives: Lives, causes: Expanded) -> Iterator[str]:
    bins, other = ("values", "weights") if lives.bins == "values" else ("weights", "values")
    return _noted(
        {
            f"The bins of these histograms are read as {READINGS[bins]}. For {READINGS[other]}, "
            f"set histogram_bins to {other}": lives.histograms,
            "These probabilities are fixed at the given mission_hours, and follow neither a change "
            "of it in the request nor a curve. For another time, import again": lives.frozen,
            "A periodic-test gives the chance of being down at that one instant, which is neither "
            "the mean nor the peak, and is lowest just after a test. For those, give the block a "
            "failure_rate and proof_test_hours, and measure availability_over_time": lives.tested,
            "To keep their deviates, these became the failure_rate that gives their probability "
            "at the given mission_hours. It holds at no other time, so for another, import "
            "again": lives.stretched,
            "The figures at the given rates take the means of these deviates, and `uncertainty` "
            "gives the spread from them": {draw.owner for draw in lives.draws.values()},
            "These random deviates are replaced by their means, so `uncertainty` leaves "
            "out their spread. A life keeps one lognormal or gamma deviate, as a multiple of its "
            "probability or of its rate, and a rate over a fixed time only if mission_hours is "
            "given": lives.deviates,
            "Years, of 8760 hours, and FIT are converted to hours in": lives.converted,
            "Each member of a common-cause group is a subdiagram, of a block for its failure alone "
            "and one for each set of members that it can fail with": [
                group.name for group in causes.groups
            ],
            "Alpha factors are read for tests that are not staggered, which gives the likelier "
            "common failures": [
                group.name for group in causes.groups if group.element["model"] == "alpha-factor"
            ],
        }
    )


def _about_the_rest(model: Model, used: Collection[str]) -> Iterator[str]:
    def unused(kind: str) -> list[str]:
        return [event.name for event in model.of_kind(kind) if event.name not in used]

    houses, passed = model.of_kind("house-event"), model.passed_over
    return _noted(
        {
            "Event trees, with their initiating events, rules and consequences, and external "
            "functions are passed over. The result is for the one gate, not for a sequence": {
                element.get("name") for element in passed
            },
            "The event trees change these along their sequences, but here they are as defined": {
                setting.get("name") for element in passed for setting in inside(element, _SETTINGS)
            },
            "House events are fixed at their values in the file": [house.name for house in houses],
            "House events with no value are taken as false": [
                house.name for house in houses if not house.element.children
            ],
            "Gates that are constant, or that the top event does not use, are left out": unused(
                "gate"
            ),
            "Basic events that the top event does not use are left out": unused("basic-event"),
        }
    )
