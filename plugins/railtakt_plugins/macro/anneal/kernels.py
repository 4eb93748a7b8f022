"""The annealing moves. Each prices every step of the period at once, and draws one.

Drawing is by the Gumbel trick: the least of cost + temperature * noise falls on each choice with
its Boltzmann probability, and no exponential is needed.

The parts stay in one file because numba's disk cache sees only changes to the file of `sweep`. Each
returns its work, in steps that were fitted to the clock: changing one changes the schedules.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from railtakt.toolkit.jit import lean_kernel
from railtakt_plugins.macro.anneal import lanes as v
from railtakt_plugins.macro.anneal.lanes import WIDTH, Floats, at, step
from railtakt_plugins.macro.anneal.tables import Ints, Tables
from railtakt_plugins.macro.anneal.trees import Trees
from railtakt_plugins.macro.anneal.units import PARTNERS, Units

MOVING, CANCELLED = 1, 2
"""Why a node is hidden."""
LAST_TREE, SINCE_REVIEW, OWED_TO_SHIFTS = range(3)
"""The chosen tree that moved last, the nodes moved since a review, and work not yet shifted."""
NOISE = 1 << 14
"""The places at which a draw may start to read its noise."""
MOST_CHOICES = 24
"""Of a longer span, the pass towards the root tries a random sample."""
LARGEST_GROUP = 64
GROWTH = 0.8
"""The chance that a group tries to take in a further line."""


class State(NamedTuple):
    """A schedule that is being annealed, and the working arrays of its moves."""

    times: Ints
    penalty: Floats
    """What breaching each edge costs at present."""
    hidden: NDArray[np.uint8]
    """For each node, why the moving nodes do not count it as a fixed neighbour; or 0."""
    seed: NDArray[np.uint64]
    """The state of the kernels' random numbers."""
    noise: Floats
    """Gumbel noise, drawn once and read from a random place."""
    rows: Floats
    """For each node of the moving tree, what each of its times costs with all nodes below it."""
    before: Ints
    """For each node of the moving tree, its time before the move."""
    held: Ints
    """For each moving node with a long span, its present choice."""
    skipped: Ints
    """For each moving node with a long span, where its sample of the other choices begins."""
    members: Ints
    """The units of the moving group."""
    cursor: Ints
    """Where `sweep` left off, at the places `LAST_TREE`, `SINCE_REVIEW` and `OWED_TO_SHIFTS`."""


class Heat(NamedTuple):
    """The settings of one sweep. Temperature and penalties are in units of cost."""

    temperature: float
    least_penalty: float
    most_penalty: float
    rise: float
    """The factor for the penalty of an edge that is found broken."""
    decay: float
    """The factor for the penalty of an edge that is met."""
    shifts: float
    """The work for shifting groups, as a share of that for re-timing trees."""


@step
def _random(state: State, count: int) -> int:
    """A whole number below `count`, from Knuth's 64-bit congruential generator."""
    seed = state.seed[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    state.seed[0] = seed
    return int(np.int64(((seed >> np.uint64(32)) * np.uint64(count)) >> np.uint64(32)))


@step
def _wrap(steps: int, period: int) -> int:
    """`steps` modulo the period, for a value that is at most one period out of range."""
    steps += period * (steps < 0)
    return steps - period * (steps >= period)


@step
def _draw(state: State, period: int, temperature: float) -> int:
    """Draw a step of the period at random, the likelier the less it costs in the first row."""
    start, heat = _random(state, NOISE), np.float32(temperature)
    best, least = 0, np.float32(np.inf)
    for time in range(period):
        cost = at(state.rows, time) + heat * at(state.noise, start + time)
        if cost < least:
            best, least = time, cost
    return best


@step
def _add_wall(tables: Tables, rows: Floats, row: int, begin: int, width: int, cost: float) -> int:
    """Add a wall's penalties to a row. Returns the work."""
    period, slope = tables.period, tables.slope * cost
    if width <= 2:
        for inside in range(width):
            rows[np.uint64(row + _wrap(begin + inside, period))] += cost + slope
        return 1
    for start in (begin, begin - period):
        for block in range(max(start, 0) // WIDTH * WIDTH, min(start + width, period), WIDTH):
            count = v.load(tables.counting, 0)
            ahead = v.plus(v.fill(start + width - block), v.times(count, v.fill(-1)))
            depth = v.least(v.plus(count, v.fill(block - start + 1)), ahead)
            extra = v.where_positive(depth, v.plus(v.fill(cost), v.times(depth, v.fill(slope))))
            v.store(rows, row + block, v.plus(v.load(rows, row + block), extra))
    return 5 + width // 16


@step
def _sample(trees: Trees, state: State, branch: Any, first: int, place: int, period: int) -> None:
    """For a long span, note the present choice, so that a sample can never make things worse."""
    parent = trees.branches[first + branch.parent].node
    steps, held = _wrap(state.times[branch.node] - state.times[parent], period), branch.choices
    for choice in range(branch.choices, branch.choices + branch.span):
        held = choice if at(trees.steps, choice) == steps else held
    state.held[place] = held
    state.skipped[place] = _random(state, 1 + branch.span // MOST_CHOICES)


@step
def _below(trees: Trees, state: State, child: Any, place: int, start: int) -> v.Lanes:
    """For a block of the parent's times, the least cost of a child and all that is below it."""
    choice, end, jump = child.choices + 1, child.choices + child.span, 1
    least = v.load(state.rows, start + at(trees.steps, child.choices))
    if child.span > MOST_CHOICES:
        held = at(state.held, place)
        kept = v.load(state.rows, start + at(trees.steps, held))
        least = v.least(least, v.plus(kept, v.fill(at(trees.costs, held))))
        choice, jump = choice + at(state.skipped, place), 1 + child.span // MOST_CHOICES
    while choice < end:
        onward = v.load(state.rows, start + at(trees.steps, choice))
        least = v.least(least, v.plus(onward, v.fill(at(trees.costs, choice))))
        choice += jump
    return least


@step
def _gather(tables: Tables, trees: Trees, state: State, first: int, place: int) -> int:
    """Fill a node's row from its fixed neighbours and its children's rows. Returns the work."""
    period, times, rows = tables.period, state.times, state.rows
    branch = trees.branches[first + place]
    node, row, work = branch.node, place * tables.stride, 25
    for block in range(0, period, WIDTH):
        total = v.fill(0)
        for index in range(at(tables.first_term, node), at(tables.first_term, node + 1)):
            term = tables.terms[np.uint64(index)]
            if not at(state.hidden, term.other):
                start = term.shape + _wrap(term.offset - at(times, term.other), period) + block
                total = v.plus(total, v.times(v.load(tables.shapes, start), v.fill(term.weight)))
                work += 1
        for below in range(branch.children, branch.children + branch.count):
            child = trees.branches[np.uint64(first + below)]
            total = v.plus(total, _below(trees, state, child, below, below * tables.stride + block))
            work += min(child.span, MOST_CHOICES)
        v.store(rows, row + block, total)
        work += 5
    for index in range(at(tables.first_wall, node), at(tables.first_wall, node + 1)):
        wall = tables.walls[np.uint64(index)]
        if not at(state.hidden, wall.other):
            begin = _wrap(wall.begin + at(times, wall.other), period)
            work += _add_wall(tables, rows, row, begin, wall.width, at(state.penalty, wall.edge))
    for block in range(0, period, WIDTH):
        v.store(rows, row + period + block, v.load(rows, row + block))
    if branch.span > MOST_CHOICES:
        _sample(trees, state, branch, first, place, period)
    return int(work)


@step
def _follow(trees: Trees, state: State, branch: Any, start: int) -> int:
    """The cheapest steps from a node's parent, whose time is at `start` in the node's row."""
    best, least = 0, np.float32(np.inf)
    for choice in range(branch.choices, branch.choices + branch.span):
        steps = at(trees.steps, choice)
        cost = at(trees.costs, choice) + at(state.rows, start + steps)
        best, least = (steps, cost) if cost < least else (best, least)
    return best


@step
def _depth(wall: Any, times: Ints, period: int) -> int:
    """How many steps deep the time difference lies in a forbidden range; at most 0 outside it."""
    inside = _wrap(_wrap(at(times, wall.node) - at(times, wall.other), period) - wall.begin, period)
    return int(min(inside + 1, wall.width - inside))


@step
def _chord_cost(tables: Tables, trees: Trees, state: State, tree: int) -> float:
    """What the edges cost that join two nodes of the tree but are no part of it."""
    period, times, cost = tables.period, state.times, 0.0
    for index in range(trees.first_chord_term[tree], trees.first_chord_term[tree + 1]):
        term = tables.terms[trees.chord_terms[index]]
        steps = _wrap(times[term.node] - times[term.other] + term.offset, period)
        cost += term.weight * tables.shapes[term.shape + steps]
    for index in range(trees.first_chord_wall[tree], trees.first_chord_wall[tree + 1]):
        wall = tables.walls[trees.chord_walls[index]]
        depth = _depth(wall, times, period)
        if depth > 0:
            cost += state.penalty[wall.edge] * (1 + tables.slope * depth)
    return cost


@step
def _retime(tables: Tables, trees: Trees, state: State, heat: Heat, tree: int) -> int:
    """Draw new times for a tree by dynamic programming; its chords then accept or refuse them."""
    period, times, first = tables.period, state.times, trees.first_branch[tree]
    size, work = trees.first_branch[tree + 1] - first, 20 + period // 4
    stride = tables.stride
    if state.hidden[trees.branches[first].node]:
        return 1
    for place in range(size):
        node = trees.branches[first + place].node
        state.hidden[node], state.before[place] = MOVING, times[node]
    for place in range(size - 1, -1, -1):
        work += _gather(tables, trees, state, first, place)
    chords = _chord_cost(tables, trees, state, tree)
    times[trees.branches[first].node] = _draw(state, period, heat.temperature)
    for place in range(1, size):
        branch = trees.branches[first + place]
        time = at(times, trees.branches[first + branch.parent].node)
        steps = _follow(trees, state, branch, place * stride + time)
        times[branch.node] = _wrap(time + steps, period)
    rise = _chord_cost(tables, trees, state, tree) - chords
    refused = rise > 0 and rise > heat.temperature * np.exp(state.noise[_random(state, NOISE)])
    for place in range(size):
        node = trees.branches[first + place].node
        state.hidden[node] = 0
        if refused:
            times[node] = state.before[place]
    return int(work)


@step
def _enlist(units: Units, state: State, unit: int) -> int:
    """Grow a group of tied lines from one, and mark their nodes. Returns its size."""
    size = 0
    for attempt in range(LARGEST_GROUP):
        first, end = units.first_node[unit], units.first_node[unit + 1]
        if not state.hidden[units.nodes[first]]:
            state.members[size] = unit
            size += 1
            for index in range(first, end):
                state.hidden[at(units.nodes, index)] = MOVING
        if size == 0 or (attempt > 0 and _random(state, 1024) >= 1024 * GROWTH):
            break
        member = state.members[_random(state, size)]
        unit = units.partners[member * PARTNERS + _random(state, PARTNERS)]
    return size


@step
def _shift(tables: Tables, units: Units, state: State, heat: Heat, around: int) -> int:
    """Draw the steps by which a group of lines around this node moves as one."""
    period, times, work = tables.period, state.times, 20 + tables.period // 4
    size = _enlist(units, state, units.of_node[around])
    for block in range(0, period, WIDTH):
        total = v.fill(0)
        for member in range(size):
            unit = state.members[member]
            for index in range(units.first_term[unit], units.first_term[unit + 1]):
                term = units.terms[np.uint64(index)]
                steps = _wrap(at(times, term.node) - at(times, term.other) + term.offset, period)
                weight = term.weight * np.float32(at(state.hidden, term.other) == 0)
                curve = v.load(tables.shapes, term.shape + steps + block)
                total = v.plus(total, v.times(curve, v.fill(weight)))
                work += 1
        v.store(state.rows, block, total)
    for member in range(size):
        unit = state.members[member]
        for index in range(units.first_wall[unit], units.first_wall[unit + 1]):
            wall = units.walls[np.uint64(index)]
            if not at(state.hidden, wall.other):
                begin = _wrap(wall.begin + at(times, wall.other) - at(times, wall.node), period)
                cost = at(state.penalty, wall.edge)
                work += _add_wall(tables, state.rows, 0, begin, wall.width, cost)
    steps = _draw(state, period, heat.temperature)
    for member in range(size):
        unit = state.members[member]
        for index in range(units.first_node[unit], units.first_node[unit + 1]):
            node = np.uint64(at(units.nodes, index))
            times[node], state.hidden[node] = _wrap(times[node] + steps, period), 0
    return work


@step
def _review(tables: Tables, state: State, heat: Heat) -> int:
    """Raise the penalties of the edges that are broken, and lower all the others."""
    penalty = state.penalty
    for edge in range(len(penalty)):
        penalty[edge] = max(penalty[edge] * heat.decay, heat.least_penalty)
    for index in range(len(tables.head_walls)):
        wall = tables.head_walls[index]
        broken = _depth(wall, state.times, tables.period) > 0
        if broken and not (state.hidden[wall.node] or state.hidden[wall.other]):
            penalty[wall.edge] = min(penalty[wall.edge] * heat.rise, heat.most_penalty)
    return (len(penalty) + 4 * len(tables.head_walls)) // 8


@lean_kernel
def sweep(
    tables: Tables, trees: Trees, units: Units, state: State, heat: Heat, chosen: Ints, visits: int
) -> int:
    """Re-time the chosen trees in turn until `visits` nodes have moved, with shifts between.

    Returns the work, in steps of about four nanoseconds.
    """
    work, cursor = 0, state.cursor
    between_reviews = len(state.times) * len(chosen) // (len(trees.first_branch) - 1)
    while visits > 0:
        cursor[LAST_TREE] = (cursor[LAST_TREE] + 1) % len(chosen)
        tree = chosen[cursor[LAST_TREE]]
        first, end = trees.first_branch[tree], trees.first_branch[tree + 1]
        steps = _retime(tables, trees, state, heat, tree)
        work += steps
        cursor[OWED_TO_SHIFTS] += int(heat.shifts * steps)
        while cursor[OWED_TO_SHIFTS] > 0:
            steps = _shift(tables, units, state, heat, trees.branches[first].node)
            work += steps
            cursor[OWED_TO_SHIFTS] -= steps
        visits -= end - first
        cursor[SINCE_REVIEW] += end - first
        if cursor[SINCE_REVIEW] >= between_reviews:
            work += _review(tables, state, heat)
            cursor[SINCE_REVIEW] = 0
    return work


def new_state(tables: Tables, trees: Trees, units: Units, chance: np.random.Generator) -> State:
    """A state with random times and no line cancelled."""
    count, largest = len(units.of_node), int(np.diff(trees.first_branch).max())
    rows = np.zeros((largest + 1) * tables.stride + WIDTH, dtype=np.float32)
    to_cache_line = -rows.ctypes.data % 64 // rows.itemsize
    return State(
        times=chance.integers(0, tables.period, count, dtype=np.int32),
        penalty=np.zeros(tables.edges, dtype=np.float32),
        hidden=np.zeros(count, dtype=np.uint8),
        seed=chance.integers(0, 2**64, 1, dtype=np.uint64),
        noise=-chance.gumbel(size=NOISE + tables.period).astype(np.float32),
        rows=rows[to_cache_line:],
        before=np.zeros(largest, dtype=np.int32),
        held=np.zeros(largest, dtype=np.int32),
        skipped=np.zeros(largest, dtype=np.int32),
        members=np.zeros(LARGEST_GROUP, dtype=np.int32),
        cursor=np.zeros(3, dtype=np.int32),
    )
