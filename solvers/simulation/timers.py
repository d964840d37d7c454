"""The next event, from a tournament tree over the timers.

A key is a time whose last bits are replaced by the timer's number, so the least key names the next
event. Setting a timer takes one minimum for each level, and no branch that could be mispredicted.
"""

from solvers.simulation.records import bits_of, float_of
from solvers.simulation.steps import hot_step, step
from solvers.simulation.world import NEVER, World, number_at


@hot_step
def _key(w: World, slot: int, hours: float) -> float:
    # The tiny term keeps a time of 0 from making a subnormal key, which is slow.
    return float_of(bits_of(min(hours, NEVER) + 1e-290) & -w.slots | slot)


@hot_step
def set_timer(w: World, slot: int, hours: float) -> None:
    number_at(w.due, slot).value = hours
    key, tree, at = _key(w, slot, hours), w.tree, w.slots + slot
    while at > 1:
        number_at(tree, at).value = key
        other = number_at(tree, at ^ 1).value
        key = key if key < other else other
        at >>= 1
    number_at(tree, 1).value = key


@hot_step
def next_timer(w: World) -> int:
    return bits_of(number_at(w.tree, 1).value) & (w.slots - 1)


@step
def order_timers(w: World) -> None:
    """Build the tree anew from the times that are due."""
    tree = w.tree
    for slot in range(w.slots):
        number_at(tree, w.slots + slot).value = _key(w, slot, number_at(w.due, slot).value)
    for at in range(w.slots - 1, 0, -1):
        left, right = number_at(tree, 2 * at).value, number_at(tree, 2 * at + 1).value
        number_at(tree, at).value = left if left < right else right
