"""The records that a history is played on. A link is an index into a table, or NONE."""

import math
from dataclasses import dataclass

from solvers.simulation.records import Bits, Long, reader

NONE = -1
NEVER = 1e300
FULL = 1 << 40
"""The whole demand. Deliveries are whole numbers, so they add up without rounding."""

SOUND, FAILED, NO_SPARE, NO_CREW, REPAIR, DUE, RENEWAL, OVERHAUL, IDLE = range(9)
"""A unit's states. FAILED is unseen, or never repaired. DUE waits for a crew to renew it. RENEWAL
is at an age, and OVERHAUL by the calendar. A SOUND unit that waits is IDLE only in the log."""
STATES = 8

COUNT, ADD, RANK, BEST, NOT, SWITCH, TANK, NETWORK = range(8)
"""A node's rules. It delivers everything if its inputs add up to its need; their sum; the k-th
most; the sum of the k most; the opposite; or what its `detail` says."""

CALENDAR, ARRIVAL, RUNS_DRY = range(3)
"""What a timer other than a unit's own is for."""


@dataclass(slots=True)
class Kind:
    """What the like units of a block have in common. A time is its scale times the exponential of
    its spread times a draw from its table."""

    scale: float = NEVER
    spread: float = 1.0
    table: int = 0
    plain: bool = True
    """Whether a life needs none of the next six fields."""
    factor: float = 1.0
    """This history's factor on the hazard, if that is uncertain."""
    share: float = 1.0
    """The share of the hazard that is this kind's, beside a common cause."""
    beta: float = 0.0
    """That of a common cause which takes a share of the probability."""
    common: bool = False
    """Whether it is that common cause."""
    bare: float = -1.0
    """A bare chance to have failed from the start."""
    harmless: float = 0.0
    """The chance that the end of a life belongs to the other side of a common cause."""
    slowness: float = 1.0
    """The calendar hours in a running hour."""
    renew_age: float = math.inf
    repair_scale: float = 0.0
    repair_spread: float = 1.0
    repair_table: int = 0
    delay: float = 0.0
    repair_cost: float = 0.0
    start: float = 1.0
    shelf: int = NONE
    pool: int = NONE
    """The shared pool of crews, for the report."""
    tests: int = 0
    tests_end: int = 0
    renew_every: float = math.inf
    renew_hours: float = 0.0
    renew_cost: float = 0.0
    waits: bool = False
    row: int = 0
    """The block or common cause that it is reported under."""
    failures: float = 0.0
    renewals: float = 0.0


@dataclass(slots=True)
class Unit:
    index: int
    kind: int
    node: int
    member: int
    """The innermost member of a switch that it belongs to."""
    key: Bits
    """Sets its random streams apart from those of every other unit."""
    crews: int = NONE
    delivers: Long = FULL
    state: int = SOUND
    since: float = 0.0
    life: float = 0.0
    """The age at which it will fail, in running hours."""
    repair: float = -1.0
    """The hours of its next repair, once they are drawn."""
    work: float = 0.0
    """The hours of the repair or renewal that it now needs."""
    limit: float = math.inf
    """The age at which it will be renewed."""
    age: float = 0.0
    aged_at: float = 0.0
    slowness: float = 1.0
    lives: Bits = 0
    luck: Bits = 0
    """The stream of its repairs and starts."""
    behind: int = NONE
    """The next unit in its queue."""
    stake: Long = 0
    """What a sound system loses without it."""
    watched: bool = False


@dataclass(slots=True)
class Node:
    rule: int
    need: Long = FULL
    """The total that COUNT needs, or the k of RANK and BEST."""
    inputs: int = 0
    inputs_end: int = 0
    detail: int = NONE
    row: int = NONE
    """Its block, if its inputs are units."""
    parent: int = NONE
    others: int = 0
    others_end: int = 0
    """Its further parents, if it is shared."""
    total: Long = 0
    value: Long = 0
    sound_total: Long = 0
    sound_value: Long = 0


@dataclass(slots=True)
class Entry:
    """An entry of a list of nodes or units, with an amount where the list needs one."""

    index: int
    amount: Long = 0


@dataclass(slots=True)
class Switch:
    """Runs k of its members: the units of a group, trains, or those of a standby node."""

    node: int
    members: int
    members_end: int
    k: int
    dormant: float
    success: float
    adds: bool
    ordered: bool
    """Whether a member that is listed earlier takes over again."""
    outer: int
    key: Bits
    luck: Bits = 0
    stuck: bool = False
    tried_at: Long = NONE
    pending: bool = False
    settled: bool = False
    """Whether its node is about to be told what it decided."""
    behind: int = NONE


@dataclass(slots=True)
class Member:
    node: int = NONE
    switch: int = NONE
    units: int = 0
    units_end: int = 0
    running: bool = False
    turn: Long = 0
    tried_at: Long = NONE


@dataclass(slots=True)
class Supply:
    """A pool of crews or a shelf of spares, with the queue of units that wait for it."""

    size: int
    lead: float = 0.0
    timer: int = NONE
    ring: int = 0
    ring_size: int = 1
    """Where a shelf keeps the times at which its orders arrive."""
    first_order: int = 0
    orders: int = 0
    free: int = 0
    first: int = NONE
    last: int = NONE


@dataclass(slots=True)
class Tank:
    node: int
    timer: int
    hours: float
    """How long it lasts against the demand when it is full."""
    refill_hours: float
    held: float = 0.0
    since: float = 0.0
    inflow: Long = FULL
    cause: int = NONE


@dataclass(slots=True)
class Net:
    """A network. Its first junction is the source, and the next the sink."""

    junctions: int
    junctions_end: int
    pipes: int
    flow: bool
    carried: Long = 0


@dataclass(slots=True)
class Pipe:
    """The link that is the network's input of the same number."""

    start: int
    end: int
    one_way: bool
    carries: Long = 0


@dataclass(slots=True)
class Junction:
    width: Long = 0
    """The most that one more path could bring here."""
    through: int = NONE


@dataclass(slots=True)
class Timer:
    purpose: int
    index: int
    first: float = NEVER


@dataclass(slots=True)
class Schedule:
    first: float
    every: float


@dataclass(slots=True)
class Number:
    value: float


@dataclass(slots=True)
class Cubic:
    c0: float
    c1: float
    c2: float
    c3: float


@dataclass(slots=True)
class Outcome:
    """One history's hours and costs. `lost` is in hours of the whole demand."""

    down: float
    lost: float
    outages: float
    upkeep: float
    discounted_down: float
    discounted_lost: float
    early_down: float
    """In the first half."""
    first_outage: float
    down_at_end: float


@dataclass(slots=True)
class Period:
    """A year or a few: this history's hours, and the sums over the histories."""

    own_down: float
    own_lost: float
    down: float
    down_squares: float
    lost: float
    lost_squares: float
    outages: float
    upkeep: float


@dataclass(slots=True)
class Output:
    """The time spent at the deliveries within one narrow band below the demand."""

    hours: float
    delivered: float
    """In hours of the whole demand."""
    squares: float
    """Of each history's hours, but for those of the last `history` that came here."""
    own_hours: float
    history: Long


@dataclass(slots=True)
class Blame:
    lost: float
    outages: float


@dataclass(slots=True)
class Change:
    """An entry of the log: a unit's new state, or with no unit what the system delivers."""

    hours: float
    unit: int
    state: Long


@dataclass(slots=True)
class World:
    """The tables' addresses and lengths, the rules of the run, and where the history stands."""

    kinds: Long
    units: Long
    nodes: Long
    links: Long
    switches: Long
    members: Long
    supplies: Long
    orders: Long
    tanks: Long
    nets: Long
    pipes: Long
    junctions: Long
    timers: Long
    schedules: Long
    cubics: Long
    due: Long
    tree: Long
    stack: Long
    overdue: Long
    hours_in: Long
    periods: Long
    outputs: Long
    blames: Long
    moments: Long
    down_from: Long
    log: Long
    n_kinds: Long
    n_units: Long
    n_nodes: Long
    n_switches: Long
    n_supplies: Long
    n_tanks: Long
    n_timers: Long
    n_periods: Long
    n_outputs: Long
    n_blames: Long
    n_moments: Long
    n_log: Long
    slots: Long
    top: Long
    shadow: Long
    """How far on a node's twin stands, which ignores tanks and switches; or 0 if there is none."""
    width: Long
    """How many events should pass, on average, between searches for the cause of a loss."""
    begin: float
    """Before 0, if there is a warm-up."""
    end: float
    period_hours: float
    discount: float
    repaired: bool
    ends_at_outage: bool
    history: Long
    now: float
    clock: float
    """The same, but 0 during a warm-up."""
    counts: float
    events: Long
    losses: Long
    down_until: float
    upkeep: float
    cause: Long
    trial: bool
    """Whether a member that is called now may fail to take over."""
    depth: Long
    pending: Long
    n_overdue: Long
    logged: Long
    luck: Bits


kind_at, unit_at, node_at, entry_at = reader(Kind), reader(Unit), reader(Node), reader(Entry)
switch_at, member_at, supply_at = reader(Switch), reader(Member), reader(Supply)
tank_at, net_at, pipe_at, junction_at = reader(Tank), reader(Net), reader(Pipe), reader(Junction)
timer_at, schedule_at, number_at = reader(Timer), reader(Schedule), reader(Number)
cubic_at, period_at, blame_at = reader(Cubic), reader(Period), reader(Blame)
change_at, output_at = reader(Change), reader(Output)
