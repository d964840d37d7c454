"""An oracle for production: what a diagram delivers in each state of its blocks.

It shares no product code. A block's state is how many units of each of its parts are down, and a
network's flow is found by augmenting paths.
"""

import itertools
import math
import random
from collections import defaultdict
from fractions import Fraction


def exact(number):
    return Fraction(repr(number))


def delivered(node, given, diagrams, scope=lambda name: name):
    """`given` says what each block delivers. A copy's blocks are called (name, copy, ...)."""
    if isinstance(node, str):
        if node in diagrams:
            return delivered(diagrams[node], given, diagrams, scope)
        return given(scope(node))

    def each(members):
        return [delivered(member, given, diagrams, scope) for member in members]

    def copies(of):
        def inner(copy):
            own = lambda name: (scope(name), id(of), copy)  # noqa: E731
            return lambda name: scope(name) if name in of.get("shared", ()) else own(name)

        return [delivered(of["each"], given, diagrams, inner(at)) for at in range(of["copies"])]

    if "sum" in node:
        return sum(each(node["sum"]) if isinstance(node["sum"], list) else copies(node["sum"]))
    if "network" in node:
        net = node["network"]
        return _through(net, each(link["block"] for link in net["links"]))
    if "paths" in node:
        return max(min(each(path)) for path in node["paths"])
    if "k" in node:
        return sorted(each(node["of"]) if "of" in node else copies(node))[-node["k"]]
    return min(each(node["series"])) if "series" in node else max(each(node["parallel"]))


def _through(net, carried):
    room = defaultdict(int)
    for link, most in zip(net["links"], carried, strict=True):
        for ends in [(link["from"], link["to"]), (link["to"], link["from"])][: 2 - link["one_way"]]:
            room[ends] = room[ends] + most if net["flow"] else max(room[ends], most)

    def paths(*path):
        if path[-1] == net["sink"]:
            yield list(itertools.pairwise(path))
        for (start, end), left in list(room.items()):
            if start == path[-1] != net["sink"] and end not in path and left > 0:
                yield from paths(*path, end)

    if not net["flow"]:
        return max((min(map(room.get, path)) for path in paths(net["source"])), default=0)
    total = 0
    while path := next(paths(net["source"]), None):
        total += (more := min(map(room.get, path)))
        for start, end in path:
            room[start, end] -= more
            room[end, start] += more
    return total


def _name(copy):
    return copy if isinstance(copy, str) else _name(copy[0])


def _states(block, highest, hours):
    """Return for each state its chance, its delivery, and the (rate, state) of each failure."""
    pools = []
    for part in block.get("parts", [block]):
        size, rate = part.get("units", 1 + part.get("spares", 0)), 1 / part["mtbf_hours"]
        mend, cold = 1 / part["mttr_hours"], block.get("standby") == "cold"
        most = math.ceil(highest / exact(part.get("capacity", 10**6))) if cold else size
        rates = [min(size - down, most) * rate for down in range(size + 1)]
        chances = [1.0]
        for down in range(1, size + 1):
            chances.append(chances[-1] * rates[down - 1] / min(down, block.get("crews", 9)) / mend)
        if hours:
            q = hours(rate, mend)
            chances = [math.comb(size, n) * q**n * (1 - q) ** (size - n) for n in range(size + 1)]
        pools.append(([each / sum(chances) for each in chances], rates, part, size))
    found = {}
    for state in itertools.product(*(range(pool[3] + 1) for pool in pools)):
        pairs = list(zip(state, pools, strict=True))
        found[state] = (
            math.prod(pool[0][down] for down, pool in pairs),
            sum((size - n) * exact(part.get("capacity", 10**6)) for n, (*_, part, size) in pairs),
            [
                (pool[1][down], (*state[:at], down + 1, *state[at + 1 :]))
                for at, (down, pool) in enumerate(pairs)
                if down < pool[3]
            ],
        )
    return found


class EveryState:
    """`hours` gives a hot unit's chance to be down from its two rates. By default it is the long
    run."""

    def __init__(self, body, hours=None):
        self.body, demand = body, body["demand"]
        steps = demand if isinstance(demand, list) else [{"level": demand, "weight": 1}]
        whole = sum(step["weight"] for step in steps)
        self.demands = [(exact(step["level"]), step["weight"] / whole) for step in steps]
        self.highest, self.own = max(self.demands)[0], {}

        def note(copy):
            self.own[copy] = _states(body["blocks"][_name(copy)], self.highest, hours)
            return 1

        delivered(body["structure"], note, body["diagrams"])
        self.count = math.prod(map(len, self.own.values()))

    def solve(self):
        self.found = {}
        for state in itertools.product(*self.own.values()):
            own = {copy: self.own[copy][at] for copy, at in zip(self.own, state, strict=True)}
            given = {copy: each[1] for copy, each in own.items()}
            amount = delivered(self.body["structure"], given.get, self.body["diagrams"])
            self.found[state] = math.prod(each[0] for each in own.values()), amount
        return self

    def output(self):
        chances = defaultdict(float)
        for chance, amount in self.found.values():
            chances[float(min(amount, self.highest))] += chance
        return dict(chances)

    def down(self):
        pairs = itertools.product(self.found.values(), self.demands)
        return sum(p * share for (p, amount), (level, share) in pairs if amount < level)

    def loss(self, perfect=None):
        """`perfect` is the place of a block that never fails."""
        mean, lost = sum(level * share for level, share in self.demands), 0
        for state, (chance, amount) in self.found.items():
            if perfect is not None:
                sound = (0,) * len(state[perfect])
                amount = self.found[(*state[:perfect], sound, *state[perfect + 1 :])][1]
            lost += chance * sum(share * max(level - amount, 0) for level, share in self.demands)
        return lost / mean

    def outages(self):
        """Return how many begin in an hour with a failure in each block."""
        begun = defaultdict(float)
        for state, (chance, amount) in self.found.items():
            for at, (copy, own) in enumerate(self.own.items() if amount >= self.highest else ()):
                for rate, after in own[state[at]][2]:
                    if self.found[(*state[:at], after, *state[at + 1 :])][1] < self.highest:
                        begun[_name(copy)] += chance * rate
        return begun


def random_plant(seed, *, hot=False):
    """Return a request with a sum or a flow, and few enough states to list."""
    rng = random.Random(seed)
    while True:
        body = _Plant(rng, hot).body
        if 8 <= EveryState(body).count <= 600:
            return body


class _Plant:
    def __init__(self, rng, hot):
        self.rng, self.hot, self.blocks, self.diagrams = rng, hot, {}, {}
        structure = self.node(2, rng.choice(["sum", "copies", "flow"]))
        if rng.random() < 0.6:
            structure = {rng.choice(["series", "parallel"]): [structure, self.node(1)]}
        curve = [{"level": rng.choice([25, 40, 70.7, 90, 130]), "weight": n} for n in (1, 2, 4)]
        self.body = {
            "structure": structure,
            "blocks": self.blocks,
            "diagrams": self.diagrams,
            "demand": rng.choice([60, 70.7, 100, curve]),
        }

    def life(self):
        return {"mtbf_hours": self.rng.uniform(50, 900), "mttr_hours": self.rng.uniform(2, 30)}

    def sized(self):
        return self.life() | {"capacity": self.rng.choice([10.1, 30, 40, 50, 50, 60.6, 100])}

    def block(self, *, sized=True):
        rng = self.rng
        kind, schemes = "sized" if sized else "plain", [{}, {"crews": 1}, {"standby": "cold"}]
        if (known := [name for name in self.blocks if kind in name]) and rng.random() < 0.25:
            return rng.choice(known)
        scheme = {} if self.hot else rng.choice(schemes)
        parts = [self.sized() | {"name": "a", "units": 2}, self.sized() | {"name": "b"}]
        groups = [self.sized() | scheme | {"units": rng.randint(2, 4)}, {"parts": parts}]
        self.blocks[name := f"{kind} {len(self.blocks)}"] = (
            rng.choice([*groups, *(self.sized() for _ in range(4))])
            if sized
            else rng.choice([self.life(), self.life() | scheme | {"spares": 1}])
        )
        return name

    def node(self, depth, kind=None):
        rng = self.rng
        kinds = ["sum", "copies", "flow", "path", "paths", "train", "parallel", "vote", "named"]
        kind = kind or (rng.choice([*kinds, *["block"] * 6]) if depth else "block")

        def some(count):
            return [self.node(depth - 1) for _ in range(count)]

        if kind == "copies":
            train = {"series": [self.block(), shared := self.block(sized=rng.random() < 0.3)]}
            shared = [shared] * rng.randint(0, 1)
            return {"sum": {"copies": rng.randint(1, 3), "each": train, "shared": shared}}
        if kind in ("flow", "path"):
            spans = [rng.choice(["sa at", "sa ab bt", "sa at sb bt ab"]).split()]
            spans += [rng.sample("sabct", 2) for _ in range(rng.randint(0, 3))]
            links = [
                {
                    "from": a,
                    "to": b,
                    "one_way": rng.random() < 0.4,
                    "block": self.block(sized=sized),
                }
                for a, b in [*spans[0], *spans[1:]]
                for sized in ["s" in (a, b) or rng.random() < 0.8]
            ]
            return {"network": {"source": "s", "sink": "t", "links": links, "flow": kind == "flow"}}
        if kind == "named":
            if self.diagrams and rng.random() < 0.5:
                return rng.choice(list(self.diagrams))
            self.diagrams[name := f"part {len(self.diagrams)}"] = {
                "sum": [self.block(), self.block()]
            }
            return name
        return {
            "block": self.block,
            "sum": lambda: {"sum": some(rng.randint(2, 3))},
            "paths": lambda: {"paths": [[self.block(), self.block()], [self.block()]]},
            "train": lambda: {"series": [*some(1), self.block(sized=False)]},
            "parallel": lambda: {"parallel": some(2)},
            "vote": lambda: {"k": 2, "of": some(3)},
        }[kind]()
