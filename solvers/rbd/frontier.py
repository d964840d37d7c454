"""The inner loops of a network's sweep: deciding one more link, and merging equal rows.

A state is a table of bit sets over the slots of the frontier, each as many words long as the slots
need. Its rows are the slots that the source reaches, those that reach the sink, and then for each
slot those that it reaches. Equal states are found through a hash table with linear probing.
"""

import numpy as np

from solvers.arrays import Ints
from solvers.kernels import kernel
from solvers.rbd.diagram import FAILED, WORKS

FED, DRAINING, REACH = 0, 1, 2
WORD = 63
"""Slots to a word. The sign bit stays clear."""


@kernel
def decide(
    states: Ints, start: int, end: int, one_way: bool, staying: tuple[int, ...]
) -> tuple[Ints, Ints]:
    """Where each state leads with the link working and then failed; and the new states.

    `states` is [state, row × word], and `staying` has the slots still in play afterwards. The new
    states are numbered from 2, after the two ends of the diagram. The words of `staying` are a
    tuple, so that the compiler knows how many there are.
    """
    count, size, words = len(states), states.shape[1], len(staying)
    following = np.empty((2 * count + 1, size), np.int64)
    branches, onward = np.empty((count, 2), np.int64), np.empty(words, np.int64)
    table, found = _table(2 * count), 0
    for index in range(count):
        for failed in range(2):
            # It is made in the next free row, which is kept only if the state is new.
            for at in range(size):
                following[found, at] = states[index, at]
            for direction in range(0 if failed else 1 if one_way else 2):
                tail, head = (end, start) if direction else (start, end)
                _join(following, found, tail, head, onward, words)
            outcome = _forget(following, found, staying, onward)
            if outcome < 0:
                number = _number(following, found, table)
                found += number == found
                outcome = 2 + number
            branches[index, failed] = outcome
    return branches, following[:found]


@kernel
def merge(branches: Ints, below: Ints, level: int, rows: Ints, count: int) -> tuple[Ints, int]:
    """Adds one link's distinct rows after the first `count` of `rows`.

    `below` has the row of each end and of each state after the link. Gives the same for the states
    before it, and the new count.
    """
    above, table = np.empty(2 + len(branches), np.int64), _table(len(branches))
    above[FAILED], above[WORKS] = FAILED, WORKS
    for state in range(len(branches)):
        high, low = below[branches[state, 0]], below[branches[state, 1]]
        above[2 + state] = high
        if high != low:
            rows[count, 0], rows[count, 1], rows[count, 2] = level, high, low
            number = _number(rows, count, table)
            count += number == count
            above[2 + state] = 2 + number
    return above, count


@kernel(inline="always")
def _table(most: int) -> Ints:
    """Empty, and never more than half full."""
    places = 2
    while places < 2 * most:
        places *= 2
    return np.full(places, -1, np.int64)


@kernel(inline="always")
def _has(states: Ints, state: int, first: int, slot: int) -> bool:
    return bool(states[state, first + slot // WORD] >> slot % WORD & 1)


@kernel(inline="always")
def _join(states: Ints, state: int, tail: int, head: int, onward: Ints, words: int) -> None:
    """A working link leads from the slot `tail` to the slot `head`."""
    for word in range(words):
        onward[word] = states[state, (REACH + head) * words + word]
    onward[head // WORD] |= 1 << head % WORD
    if _has(states, state, FED, tail):
        for word in range(words):
            states[state, word] |= onward[word]
        return
    drains = _has(states, state, DRAINING * words, head)
    for slot in range(states.shape[1] // words - REACH):
        row = (REACH + slot) * words
        if slot == tail or _has(states, state, row, tail):
            for word in range(words):
                states[state, row + word] |= onward[word]
            states[state, row + slot // WORD] &= ~(1 << slot % WORD)
            if drains:
                states[state, DRAINING * words + slot // WORD] |= 1 << slot % WORD


@kernel(inline="always")
def _forget(states: Ints, state: int, staying: tuple[int, ...], undecided: Ints) -> int:
    """Drops all that can no longer matter. Gives the end of the diagram if it is settled, or -1."""
    words, fed, draining = len(staying), 0, 0
    for word in range(words):
        if states[state, word] & states[state, words + word]:
            return WORKS
        states[state, word] &= staying[word]
        states[state, words + word] &= staying[word]
        fed, draining = fed | states[state, word], draining | states[state, words + word]
        undecided[word] = staying[word] & ~(states[state, word] | states[state, words + word])
    if not fed or not draining:
        return FAILED
    for slot in range(states.shape[1] // words - REACH):
        kept = -(undecided[slot // WORD] >> slot % WORD & 1)
        for word in range(words):
            states[state, (REACH + slot) * words + word] &= undecided[word] & kept
    return -1


@kernel(inline="always")
def _number(states: Ints, state: int, table: Ints) -> int:
    """That of the first row equal to this one."""
    mixed = 0
    for at in range(states.shape[1]):
        mixed = (mixed ^ states[state, at]) * 0x2545F4914F6CDD1D
        mixed ^= mixed >> 29
    place = mixed >> 20 & len(table) - 1
    while table[place] >= 0:
        differing = 0
        for at in range(states.shape[1]):
            differing |= states[table[place], at] ^ states[state, at]
        if not differing:
            return int(table[place])
        place = place + 1 & len(table) - 1
    table[place] = state
    return state
