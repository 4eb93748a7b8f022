"""How many trains a line has, how far apart, and whether the keys that say so fit the period."""

from collections.abc import Iterator

from railtakt.model import Connection, Dependency, InputError, Line, Service
from railtakt.model.intention import clock_text
from railtakt.model.limits import LEAST_INTERVAL_S, LONGEST_PERIOD_S

_MOST_REPETITIONS = 2000


def offsets_of(line: Line, service: Service) -> list[float]:
    """The seconds by which each train of one direction follows the first."""
    step = service.resolution
    if service.period is not None:
        if keys := [key for key in ("interval", "repetitions", "until") if getattr(line, key)]:
            raise InputError(
                f"{keys[0]} is for a timetable that does not repeat. "
                "Leave out period, or use frequency."
            )
        _require_apart(line.frequency, service.period / line.frequency)
        steps = service.period / step / line.frequency
        return [round(number * steps) * step for number in range(line.frequency)]
    if line.frequency > 1:
        raise InputError(
            'frequency needs a period to repeat in. Set period, such as "60min", '
            "or give the line an interval and repetitions."
        )
    interval, count = line.interval or 0, _repetitions(line)
    if abs(interval / step - round(interval / step)) > 1e-9 or 0 < interval < step:
        raise InputError(f"its interval is no multiple of the resolution ({step:g} s).")
    if count > _MOST_REPETITIONS or (count - 1) * interval > LONGEST_PERIOD_S:
        raise InputError(f"a line has at most {_MOST_REPETITIONS} repetitions, within seven days.")
    _require_apart(count, interval)
    return [number * interval for number in range(count)]


def _require_apart(count: int, interval: float) -> None:
    if count > 1 and interval < LEAST_INTERVAL_S:
        raise InputError(
            f"its {count} trains would be {interval:g} s apart, and the least is "
            f"{LEAST_INTERVAL_S} s. Lower its frequency, or lengthen the period or the interval."
        )


def _repetitions(line: Line) -> int:
    if line.interval is None:
        if line.until is not None or (line.repetitions or 1) > 1:
            raise InputError('to repeat it needs an interval, such as "30min".')
        return 1
    if (line.repetitions is None) == (line.until is None):
        raise InputError("with an interval, give either repetitions or until.")
    if line.until is None:
        return line.repetitions or 1
    if (slot := line.departs or line.stops[0].departs) is None:
        raise InputError("until counts from departs. Give that, or repetitions in its place.")
    if line.until < slot[0]:
        raise InputError(
            f"until ({clock_text(line.until)}) lies before departs ({clock_text(slot[0])}). "
            'Count on past midnight, as in "24:30".'
        )
    return int((line.until - slot[0]) // line.interval) + 1


def misfits(service: Service, trains: dict[str, int]) -> Iterator[str]:
    """The keys that do not go with the period, or with its absence. `trains` counts by line."""
    if service.period is None and (service.symmetry or service.hubs):
        key = "symmetry" if service.symmetry else "hubs"
        yield f"{key}: this needs a period. Without one, give the lines slots that meet."
    if service.period is not None and service.projection != "auto":
        yield "projection: it is for a timetable that does not repeat. Leave out one of the two."
    relations: dict[str, tuple[Connection | Dependency, ...]]
    relations = {"connection": service.connections, "dependency": service.dependencies}
    for noun, entries in relations.items():
        for number, relation in enumerate(entries, 1):
            ends = (
                (relation.from_line, relation.from_repetition),
                (relation.to_line, relation.to_repetition),
            )
            for line, repetition in ((line, n) for line, n in ends if n):
                if service.period is not None:
                    yield f"{noun} {number}: repetitions count only without a period. Drop them."
                    break
                if repetition > trains.get(line, repetition):
                    yield (
                        f'{noun} {number}: line "{line}" has no repetition {repetition}; '
                        f"its last is {trains[line]}."
                    )
