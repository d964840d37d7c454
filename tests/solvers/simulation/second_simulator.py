"""A slow and plain simulator, written from the rules in docs/simulation-method.md.

It shares only the random streams with the real one, so each history must come out the same. It
looks through all the units for the next event, and works out the whole diagram after each.
"""

import math
from collections import Counter, defaultdict
from statistics import NormalDist

from solvers.simulation.draws import key_of

_STRIDE, _MASK, _TINY = 0x9E3779B97F4A7C15, 2**64 - 1, 1e-9


def _mixed(bits):
    bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9 & _MASK
    bits = (bits ^ bits >> 27) * 0x94D049BB133111EB & _MASK
    return bits ^ bits >> 31


class Stream:
    def __init__(self, start):
        self.at = start & _MASK

    def _next(self):
        self.at = self.at + _STRIDE & _MASK
        return _mixed(self.at)

    def happens(self, chance):
        return self._next() / 2**64 < chance

    def quantile(self):
        bits = self._next()
        return abs((bits & 1) - (bits >> 1) / 2**64)

    def exponential(self):
        return -math.log1p(-self.quantile())

    def normal(self):
        return NormalDist().inv_cdf(self.quantile())


class Unit:
    def __init__(self, history, name, block, place, crews):
        self.name, self.block, self.crews, self.key = name, block, crews, key_of(name, *place)
        self.lives = Stream(_mixed(self.key ^ history.key))
        self.luck, self.next_repair = Stream(~self.lives.at), None
        self.plan, self.around, self.due = block.get("preventive", {}), [], math.inf
        self.size = min(block.get("capacity", math.inf) / history.demand, 1)
        self.units = [self]
        self.make_new()
        history.units.append(self)

    def make_new(self):
        law = self.block.get("weibull") or {"shape": 1, "scale_hours": self.block["mtbf_hours"]}
        self.life = law["scale_hours"] * self.lives.exponential() ** (1 / law["shape"])
        self.state, self.age, self.limit = "sound", 0, self.plan.get("at_age_hours", math.inf)

    def draw_repair(self):
        sigma = self.block.get("repair_sigma")
        if sigma is None:
            factor = self.luck.exponential()
        else:
            factor = math.exp(sigma * self.luck.normal() - sigma**2 / 2)
        return self.block.get("delay_hours", 0) + factor * self.block["mttr_hours"]

    def pace(self):
        idle = (switch.dormant for switch, member in self.around if member not in switch.running)
        return self.block.get("duty", 1) * math.prod(idle)

    def delivers(self, ideal=False):
        return self.size * (self.state == "sound")


def _of_best(values, k, adds):
    best = [*sorted(values, reverse=True), *[0] * k][:k]
    return round(min(sum(best), 1) if adds else best[-1], 11)


class Gate:
    def __init__(self, members, k, adds=False):
        self.members, self.k, self.adds = members, k, adds
        self.units = [unit for member in members for unit in member.units]

    def delivers(self, ideal=False):
        return _of_best([each.delivers(ideal) for each in self.members], self.k, self.adds)


class Switch(Gate):
    def __init__(self, history, members, k, adds, scheme, kind):
        super().__init__(members, k, adds)
        self.running, self.sound, self.ordered = members[:k], [], kind == "StandbyNode"
        self.dormant, self.stuck, self.around = scheme.get("dormant_factor", 0), False, []
        self.success = scheme.get("switch_reliability", 1)
        self.luck = Stream(_mixed(key_of(history.units[-1].key, kind) ^ history.key))
        for member in members:
            inner = (each for each in history.switches if each.units[0] in member.units)
            for each in (*member.units, *inner):
                each.around.append((self, member))
        history.switches.append(self)

    def delivers(self, ideal=False):
        members = self.members if ideal else self.running
        return _of_best([each.delivers(ideal) for each in members], self.k, self.adds)

    def _rank(self, member):
        return -member.delivers(), self.members.index(member) * self.ordered

    def called(self):
        """Return the member that should take over, and the one that then stops."""
        self.running = [each for each in self.members if each in self.running and each.delivers()]
        self.sound = [each for each in dict.fromkeys(self.sound + self.members) if each.delivers()]
        waiting = [each for each in self.sound if each not in self.running]
        if self.stuck or not waiting:
            return None
        best = min(waiting, key=self._rank)
        if len(self.running) < self.k:
            return best, None
        worst = max(reversed(self.running), key=self._rank)
        return (best, worst) if self._rank(best) < self._rank(worst) else None


class Tank:
    def __init__(self, inner, node):
        self.inner, self.units, self.refill = inner, inner.units, node["refill_hours"]
        self.held = self.hours = node["hours"]

    def delivers(self, ideal=False):
        return 1 if self.held > _TINY and not ideal else self.inner.delivers(ideal)

    def lasts(self):
        lack = 1 - self.inner.delivers()
        return self.held / lack if lack and self.held > _TINY else math.inf

    def after(self, hours):
        if lack := 1 - self.inner.delivers():
            return max(self.held - lack * hours, 0)
        return min(self.held + self.hours * hours / (self.refill or 1e-30), self.hours)


class History:
    def __init__(self, request, number, seed=0):
        self.request, self.demand = request, request.get("demand", 1)
        self.key = _mixed(number * _STRIDE + key_of(seed) & _MASK)
        self.units, self.switches, self.tanks, self.overdue, self.copies = [], [], [], [], Counter()
        self.free, self.queues = dict(request.get("crew_pools", {})), defaultdict(list)
        self.shelves = {name: block.get("stock", 0) for name, block in request["blocks"].items()}
        self.orders, self.turns, self.calendar, self.causes = defaultdict(list), [], {}, {}
        self.now = self.down = self.lost = self.upkeep = self.outages = 0
        self.waited = Counter()
        self.top = self._build(request["structure"])
        for unit, turn, size in self.turns:
            if every := unit.plan.get("every_hours"):
                apart = every / size / self.copies[unit.name]
                self.calendar[unit] = unit.plan.get("first_hours", apart) + turn * apart
        self.stakes = {unit: self._loss_without(unit) for unit in self.units}

    def _build(self, node):
        if isinstance(node, str):
            return self._block(node, self.request["blocks"][node])
        if "storage" in node:
            self.tanks.append(Tank(self._build(node["storage"]), node))
            return self.tanks[-1]
        adds = "sum" in node
        node = node["sum"] if isinstance(node.get("sum"), dict) else node
        if "copies" in node:
            members = [self._build(node["each"]) for _ in range(node["copies"])]
            if "standby" in node:
                kind = "SummedCopies" if adds else "Copies"
                return Switch(self, members, node["k"], adds, node, kind)
            return Gate(members, node.get("k", len(members)), adds)
        (kind,) = node.keys() & {"series", "parallel", "of", "sum", "standby"}
        members = [self._build(each) for each in node[kind]]
        if kind == "standby":
            return Switch(self, members, 1, False, node, "StandbyNode")
        return Gate(members, 1 if kind == "parallel" else node.get("k", len(members)), adds)

    def _block(self, name, block):
        copy, beta, adds = self.copies[name], block.get("beta", 0), "capacity" in block
        self.copies[name] += 1
        k = math.ceil(self.demand / block["capacity"]) if adds else block.get("required", 1)
        size, members = block.get("units", k + block.get("spares", 0)), []
        own = block | {"mtbf_hours": block["mtbf_hours"] / (1 - beta)} if beta else block
        for position in range(block.get("quantity", 1)):
            crews = block.get("crew")
            if "crews" in block:
                self.free[crews := (name, copy, position)] = block["crews"]
            units = [Unit(self, name, own, (copy, position * size + n), crews) for n in range(size)]
            self.turns += [(unit, copy * size + n, size) for n, unit in enumerate(units)]
            waits = "standby" in block and k < size
            members += [
                Switch(self, units, k, adds, block, "Block") if waits else Gate(units, k, adds)
            ]
            if beta:
                kept = "mttr_hours", "delay_hours", "repair_sigma", "duty", "proof_test_hours"
                cause = {field: block[field] for field in kept if field in block}
                cause["mtbf_hours"] = block["mtbf_hours"] / beta
                members.append(Unit(self, name, cause, (copy, -2 - position), block.get("crew")))
        return Gate(members, len(members))

    def _loss_without(self, unit):
        before, unit.state = self.top.delivers(ideal=True), "stopped"
        after, unit.state = self.top.delivers(ideal=True), "sound"
        return before - after

    def _spend(self, cost):
        self.upkeep += cost * (1 + self.request.get("discount_rate", 0)) ** (-self.now / 8760)

    def _fail(self, unit):
        self._spend(unit.block.get("repair_cost", 0) / (1 - unit.block.get("beta", 0)))
        unit.work, unit.next_repair = unit.next_repair or unit.draw_repair(), unit.draw_repair()
        if every := unit.block.get("proof_test_hours"):
            unit.state, unit.due = "hidden", math.ceil(self.now / every) * every
        else:
            self._ask_for_spare(unit)

    def _ask_for_spare(self, unit):
        if lead := unit.block.get("resupply_hours"):
            self.orders[unit.name].append(self.now + lead)
            if not self.shelves[unit.name]:
                unit.state, unit.due = "no spare", math.inf
                self.queues["shelf", unit.name].append(unit)
                return
            self.shelves[unit.name] -= 1
        self._ask_for_crew(unit)

    def _ask_for_crew(self, unit):
        if unit.crews and not self.free[unit.crews]:
            unit.state, unit.due = "no crew", math.inf
            self.queues[unit.crews].append(unit)
            return
        unit.state, unit.due = "in work", self.now + unit.work
        if unit.crews:
            self.free[unit.crews] -= 1

    def _free_crew(self, unit):
        if unit.state == "in work" and unit.crews:
            self.free[unit.crews] += 1
            if self.queues[unit.crews]:
                self._ask_for_crew(self.queues[unit.crews].pop(0))

    def _receive(self, name):
        self.orders[name].pop(0)
        if self.queues["shelf", name]:
            self._ask_for_crew(self.queues["shelf", name].pop(0))
        else:
            self.shelves[name] += 1

    def _renew(self, unit):
        self._spend(unit.plan.get("cost", 0))
        unit.work = unit.plan["duration_hours"]
        self._ask_for_crew(unit)
        self._settle(trial=True)

    def _overhaul(self, unit):
        self.calendar[unit] += unit.plan["every_hours"]
        self._spend(unit.plan.get("cost", 0))
        self._free_crew(unit)
        if unit.state == "no spare":
            self.orders[unit.name].pop()
        for queue in self.queues.values():
            queue[:] = [each for each in queue if each is not unit]
        unit.state, unit.due = "overhaul", self.now + unit.plan["duration_hours"]
        self._settle(trial=True)

    def _act(self, unit):
        if unit.state == "hidden":
            self._ask_for_spare(unit)
        elif unit.state != "sound":
            self._free_crew(unit)
            unit.make_new()
            for switch, _ in unit.around:
                switch.stuck = False
            self._settle(trial=False)
        elif unit.life < unit.limit:
            self._fail(unit)
            self._settle(trial=True)
        elif unit.plan.get("waits"):
            unit.limit = math.inf
            self.overdue.append(unit)
        else:
            self._renew(unit)

    def _settle(self, *, trial):
        tried = set()
        while call := next(((s, *c) for s in self.switches if (c := s.called())), None):
            switch, best, worst = call
            if (
                trial
                and (switch, best) not in tried
                and all(m in s.running for s, m in switch.around)
            ):
                switch.stuck = switch not in tried and not switch.luck.happens(switch.success)
                tried |= {switch, (switch, best)}
                for unit in () if switch.stuck else best.units:
                    start = unit.block.get("start_reliability", 1)
                    if unit.state == "sound" and start < 1 and not unit.luck.happens(start):
                        self._fail(unit)
            else:
                switch.running = [each for each in (*switch.running, best) if each is not worst]

    def _renew_overdue(self):
        self.overdue = [u for u in self.overdue if u.state == "sound" and u.limit == math.inf]
        for unit in self.overdue:
            if self._loss_without(unit) <= self.stakes[unit] + _TINY:
                self._renew(unit)
                self._renew_overdue()
                return

    def _events(self):
        for unit in self.units:
            if unit.state != "sound":
                yield unit.due, self._act, unit
            elif pace := unit.pace():
                yield self.now + (min(unit.life, unit.limit) - unit.age) / pace, self._act, unit
        yield from ((hours, self._overhaul, unit) for unit, hours in self.calendar.items())
        yield from ((due[0], self._receive, name) for name, due in self.orders.items() if due)
        for tank in self.tanks:
            yield self.now + tank.lasts(), lambda _: self._settle(trial=True), tank

    def play(self):
        self._settle(trial=False)
        end, was_down = self.request["mission_hours"], False
        while True:
            events = [(end, None, None), *self._events()]
            first = min(hours for hours, _, _ in events)
            due, act, whom = next(each for each in events if each[0] <= first + _TINY)
            if (hours := due - self.now) > _TINY:
                lack = 1 - self.top.delivers()
                self.down, self.lost = self.down + hours * (lack > 0), self.lost + hours * lack
                self.outages, was_down = self.outages + (lack > 0 and not was_down), lack > 0
                for unit in self.units:
                    unit.age += hours * unit.pace()
                    self.waited[unit.name, unit.state] += hours
                levels = [tank.after(hours) for tank in self.tanks]
                for tank, held in zip(self.tanks, levels, strict=True):
                    tank.held = held
                self.now = due
            if not act:
                return self
            act(whom)
            self._renew_overdue()
