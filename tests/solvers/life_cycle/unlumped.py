"""A Markov chain in which every unit and every train has its own name, as a reference.

A unit runs (R), waits to be called (W), waits for a spare (S) or is in repair or its queue (F).
"""

from collections import defaultdict
from itertools import product

import numpy as np
from scipy.linalg import expm


class Unlumped:
    """`members` are lists of blocks in series, of which `running` members must run."""

    def __init__(self, members, running=1, dormant=0, switch=1, *, trains=False, repaired=True):
        self.blocks = [block for member in members for block in member]
        self.owner = [at for at, member in enumerate(members) for _ in member]
        self.count, self.running, self.trains = len(members), running, trains
        self.dormant, self.switch, self.repaired = dormant, switch, repaired
        groups = tuple((self._filled(b, "W" * self._size(b)), 0) for b in self.blocks)
        states, rates = [(groups, frozenset(range(running)))], defaultdict(float)
        number, self.failures = {states[0]: 0}, defaultdict(float)
        for origin, state in enumerate(states):
            for rate, after in self._moves(state):
                if rate and number.setdefault(after, len(states)) == len(states):
                    states.append(after)
                rates[origin, number.get(after, origin)] += rate
                lost = self._lost(after) - self._lost(state)
                self.failures[origin] += rate * max(lost, 0)
        self.q = np.zeros((len(states), len(states)))
        for (origin, to), rate in rates.items():
            self.q[origin, to] += rate
        self.q -= np.diag(self.q.sum(axis=1))
        self.down = np.array([len(runs) < running for _, runs in states])

    def long_run(self):
        """Return the unavailability, the outages in an hour and the failures in an hour."""
        chances = np.append(1, np.linalg.solve(self.q[1:, 1:].T, -self.q[0, 1:]))
        chances /= chances.sum()
        outages = chances[~self.down] @ self.q[~self.down][:, self.down].sum(axis=1)
        failures = sum(chances[state] * rate for state, rate in self.failures.items())
        return chances[self.down].sum(), outages, failures

    def at(self, hours):
        return expm(self.q * hours)[0, self.down].sum()

    def _lost(self, state):
        return sum(units.count("F") + units.count("S") for units, _ in state[0])

    @staticmethod
    def _size(block):
        return block.get("required", 1) + block.get("spares", 0)

    def _filled(self, block, units):
        hot = block.get("standby", "hot") == "hot"
        wanted = len(units) if hot else block.get("required", 1)
        return units.replace("W", "R", wanted - units.count("R"))

    def _sound(self, groups, member):
        own = zip(self.blocks, groups, self.owner, strict=True)
        return all(g[0].count("R") >= b.get("required", 1) for b, g, at in own if at == member)

    def _fail(self, block, group, unit):
        units, ordered = group
        supplied = self.repaired and "resupply_hours" in block
        mark = "S" if supplied and ordered >= block.get("stock", 0) else "F"
        return units[:unit] + mark + units[unit + 1 :], ordered + supplied

    def _after_failure(self, block, group, unit, runs):
        """Yield the chance of each state in which a group is left when a running unit fails."""
        in_order = group[0] == self._filled(block, group[0])
        group = self._fail(block, group, unit)
        if not in_order or "W" not in group[0]:
            yield 1, group
            return
        chance = block.get("switch_reliability", 1) if runs else 1
        yield 1 - chance, group
        starts = block.get("start_reliability", 1) if runs else 1
        while "W" in group[0]:
            yield chance * starts, (group[0].replace("W", "R", 1), group[1])
            chance, group = chance * (1 - starts), self._fail(block, group, group[0].index("W"))
        yield chance, group

    def _moves(self, state):
        groups, runs = state
        for at, (block, (units, ordered)) in enumerate(zip(self.blocks, groups, strict=True)):
            member = self.owner[at]

            def changed(group, at=at):
                return (*groups[:at], group, *groups[at + 1 :])

            pace = 1 if member in runs or self.count == 1 else self.dormant
            rate = pace * block.get("duty", 1) / block["mtbf_hours"]
            for unit, mark in enumerate(units):
                if mark == "W" and block.get("standby") == "warm":
                    idle = changed(self._fail(block, groups[at], unit))
                    yield rate * block["dormant_factor"], (idle, runs)
                if mark == "R":
                    for p, group in self._after_failure(block, groups[at], unit, member in runs):
                        for q, after in self._taken_over(changed(group), runs, member):
                            yield rate * p * q, after
            if ordered:
                come = changed((units.replace("S", "F", 1), ordered - 1))
                yield ordered / block["resupply_hours"], (come, runs)
            repairs = [unit for unit, mark in enumerate(units) if mark == "F" and self.repaired]
            for unit in repairs[: block.get("crews")]:
                back = changed(
                    (self._filled(block, f"{units[:unit]}W{units[unit + 1 :]}"), ordered)
                )
                sound = [each for each in range(self.count) if self._sound(back, each)]
                if self.trains:
                    sound.sort(key=lambda each, own=member: (each not in runs, each != own))
                hours = block["mttr_hours"] + block.get("delay_hours", 0)
                yield 1 / hours, (back, frozenset(sound[: self.running]))

    def _taken_over(self, groups, runs, member):
        if member not in runs or self._sound(groups, member):
            yield 1, (groups, runs)
            return
        left = runs - {member}
        idle = [
            each for each in range(self.count) if each not in left and self._sound(groups, each)
        ]
        if len(runs) < self.running or not idle:
            yield 1, (groups, left)
            return
        yield 1 - self.switch, (groups, left)
        yield from ((self.switch * p, after) for p, after in self._called(groups, left, idle))

    def _called(self, groups, runs, idle):
        if not idle:
            yield 1, (groups, runs)
        firsts = idle if self.trains else idle[:1]
        for member in firsts:
            own = [at for at, each in enumerate(self.owner) if each == member]
            tried = [(at, u) for at in own for u, mark in enumerate(groups[at][0]) if mark in "RW"]
            for outcome in product((True, False), repeat=len(tried)):
                chance, after = 1 / len(firsts), list(groups)
                for (at, unit), starts in zip(tried, outcome, strict=True):
                    block = self.blocks[at]
                    good = block.get("start_reliability", 1)
                    chance *= good if starts else 1 - good
                    if not starts:
                        after[at] = self._fail(block, after[at], unit)
                for at in own:
                    after[at] = self._filled(self.blocks[at], after[at][0]), after[at][1]
                if chance and self._sound(after, member):
                    yield chance, (tuple(after), runs | {member})
                elif chance:
                    rest = self._called(tuple(after), runs, [e for e in idle if e != member])
                    yield from ((chance * p, state) for p, state in rest)
