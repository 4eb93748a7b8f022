"""What is wrong with a solver's answer."""

from collections.abc import Iterator

from railtakt.model import ActivityKind, EventNetwork, Schedule, Solution


def solution_faults(solution: Solution, network: EventNetwork) -> Iterator[str]:
    if (solution.schedule is not None) != (solution.status in ("optimal", "feasible")):
        has = "no" if solution.schedule is None else "a"
        yield f'its status is "{solution.status}", yet it has {has} schedule'
    if any(not 0 <= row < len(network.activities) for row in solution.core):
        yield "its core names an activity that does not exist"
    if solution.nearest and len(solution.nearest.times) != len(network.events):
        yield "its nearest times are not one for each event"
    if (schedule := solution.schedule) is None:
        return
    if malformed := list(_misfits(schedule, network)):
        yield from malformed
        return
    yield from _breaches(schedule, network)
    cost = network.cost(schedule)
    if solution.bound is not None and solution.bound > cost + 1e-6 * max(abs(cost), 1):
        yield f"its lower bound of {solution.bound:g} exceeds its own cost of {cost:g}"


def _misfits(schedule: Schedule, network: EventNetwork) -> Iterator[str]:
    """The faults of shape that keep a schedule from being checked against the network at all."""
    times, events = schedule.times, len(network.events)
    if len(times) != events:
        yield f"it has {len(times)} times for {events} events"
    if ((times < 0) | (times >= network.period)).any():
        yield f"it has times outside 0 to {network.period - 1}"
    for line in schedule.cancelled:
        if line not in network.cancel_penalties:
            yield f'it cancels line "{line}", which is not optional'
    counts = [len(choice.tracks) for choice in network.choices]
    if len(schedule.tracks) != len(counts):
        yield f"it has {len(schedule.tracks)} tracks for {len(counts)} choices"
    if any(not 0 <= track < n for track, n in zip(schedule.tracks, counts, strict=False)):
        yield "it takes a track that is not among the choices"
    if schedule.windows and (len(schedule.windows) != events or min(schedule.windows) < 0):
        yield "it does not have one window, of 0 steps or more, for each event"


def _breaches(schedule: Schedule, network: EventNetwork) -> Iterator[str]:
    rows = network.activities
    if len(broken := network.violated(schedule.replace(windows=()))):
        row = broken[0]
        tail, head = (network.events[end[row]].id for end in (rows.tail, rows.head))
        yield (
            f"it breaks {len(broken)} activities; the first, of kind "
            f"{ActivityKind(rows.kind[row]).name.lower()} from event {tail} to {head}, takes "
            f"{rows.lower[row] + network.slack(schedule)[row]} steps "
            f"where {rows.lower[row]} to {rows.upper[row]} are allowed"
        )
    elif schedule.windows and (count := len(network.violated(schedule))):
        yield f"some times within its windows break {count} activities"
