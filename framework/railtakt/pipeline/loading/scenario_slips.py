"""Values of trains, tracks and stops that are within their limits, but probably not as meant."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from railtakt.model import GRAVITY, KMH, Formation, Infrastructure, Line, Scenario
from railtakt.model.naming import listing
from railtakt.pipeline.loading.plausibility import formations_in_use

_SHORTEST_TRAIN_M = 5
_LIGHTEST_TRAIN_T = 5
_HEAVY_TRAIN_T = 10_000
_MOST_TONNES_A_METRE = 30
"""A train that is heavier than this is doubted. Loaded ore trains weigh about half as much."""
_USUAL_POWER_KW = (30, 100_000)
_USUAL_EFFORT_KN = (2, 5000)
_USUAL_BRAKING = (0.05, 3)
"""In m/s²."""
_MOST_ROTATING_MASS = 1.5
_LEAST_RESISTANCE = 1e-4
"""At rest, as a share of the train's weight. Real trains have ten times as much."""
_SLOW_TRAIN_KMH = 45
_LONGEST_OPEN_LINE_M = 500_000
_LEAST_SLOPE = 1e-4


def scenario_slips(scenario: Scenario) -> Iterator[str]:
    """A warning for each value in a doubtful unit, and each train too weak for its speed."""
    layout = scenario.infrastructure
    limits = (limit.speed for track in layout.tracks for limit in track.speed_limits)
    line_speed = max(limits, default=0) / KMH
    for formation in formations_in_use(scenario):
        sentences = list(_formation_slips(formation, line_speed)) or _too_weak(formation)
        yield from (f'Formation "{formation.name or formation.id}" {text}' for text in sentences)
    if _looks_like_metres_a_second(line_speed):
        yield f"The highest speed limit is {_speed_advice(line_speed)}"
    yield from _long_tracks(layout)
    for line in scenario.service.lines:
        yield from _meant_as_waits(line)
    steepest = max((abs(g.slope) for track in layout.tracks for g in track.gradients), default=0)
    if 0 < steepest < _LEAST_SLOPE:
        permille = 1000 * steepest
        yield (
            f"The steepest gradient is only {permille:g} ‰. "
            f"If you mean {1000 * permille:g} ‰, write {1000 * permille:g}."
        )


def _meant_as_waits(line: Line) -> Iterator[str]:
    """For the two ways in which a planner may try to say that a train stops only if it must."""
    advice = "To let its trains stop only where they must, give the line may_wait instead."
    if passed := [f'"{stop.point}"' for stop in line.stops if stop.dwell and not stop.stop]:
        yield (
            f'Line "{line.id}" has stop = false at {listing(passed)}, so the dwell there is '
            f"ignored. {advice}"
        )
    optional = (stop for stop in line.stops[1:-1] if stop.stop and stop.dwell and not stop.dwell[0])
    if halted := [f'"{stop.point}"' for stop in optional]:
        yield (
            f'Line "{line.id}" always comes to a halt at {listing(halted)}, even for a dwell of '
            f"0 s. {advice}"
        )


def _formation_slips(train: Formation, line_speed: float) -> Iterator[str]:
    tonnes, speed = train.mass / 1000, train.max_speed / KMH
    is_short = 0 < train.length < _SHORTEST_TRAIN_M
    if is_short:
        yield _off_by_a_thousand("length", train.length, "m", "km", 1000)
    metres = train.length * (1000 if is_short else 1)
    if tonnes > max(_HEAVY_TRAIN_T, _MOST_TONNES_A_METRE * metres):
        yield _off_by_a_thousand("mass", tonnes, "t", "kg", 0.001)
    elif tonnes < _LIGHTEST_TRAIN_T:
        yield _off_by_a_thousand("mass", tonnes, "t", "thousands of tonnes", 1000)
    effort = max(force for _, force in train.tractive_effort) / 1000
    for key, value, (least, most), prefixless in (
        ("power", (train.power or 0) / 1000, _USUAL_POWER_KW, "W"),
        ("tractive_effort", effort, _USUAL_EFFORT_KN, "N"),
    ):
        if value and key not in train.assumed and not least <= value <= most:
            likely_unit, factor = (f"M{prefixless}", 1000) if value < least else (prefixless, 0.001)
            yield _off_by_a_thousand(key, value, f"k{prefixless}", likely_unit, factor)
    is_slow = speed <= min(_SLOW_TRAIN_KMH, line_speed / 2)
    if is_slow or _looks_like_metres_a_second(speed):
        yield f"has a max_speed of {_speed_advice(speed)}"
    if not _USUAL_BRAKING[0] <= train.braking <= _USUAL_BRAKING[1]:
        yield f"has a braking rate of {train.braking:g} m/s². Trains brake at 0.2 to 1.3 m/s²."
    if train.rotating_mass > _MOST_ROTATING_MASS:
        yield (
            f"has a rotating_mass of {train.rotating_mass:g}, which is a factor on its mass. "
            f"If you mean {train.rotating_mass:g}%, write {1 + train.rotating_mass / 100:g}."
        )
    at_rest = train.resistance[0]
    if tonnes <= _HEAVY_TRAIN_T and 0 < at_rest < _LEAST_RESISTANCE * train.mass * GRAVITY:
        yield _off_by_a_thousand("resistance", at_rest, "N", "kN", 1000)


def _off_by_a_thousand(key: str, value: float, unit: str, likely_unit: str, factor: float) -> str:
    return (
        f"has a {key} of {value:,.10g} {unit}. If that figure is in {likely_unit}, "
        f"it should be {value * factor:,.10g} {unit}."
    )


def _looks_like_metres_a_second(kmh: float) -> bool:
    """Whether it is an odd speed in km/h and a round one in m/s, as 33 and 44.4 are."""
    value = round(kmh, 3)
    # A whole number of m/s is up to 1.8 km/h off the round speed.
    highest, tolerance = (50, 2) if value.is_integer() else (70, 0.5)
    converted = value / KMH
    is_round = abs(converted - round(converted, -1)) <= tolerance
    return 10 < value < highest and value % 5 != 0 and is_round


def _speed_advice(kmh: float) -> str:
    return f"{kmh:.4g} km/h. If that figure is in m/s, it should be {kmh / KMH:.0f} km/h."


def _too_weak(train: Formation) -> list[str]:
    """A sentence if the train cannot reach half of its top speed even on level track."""
    top = _SLOW_TRAIN_KMH * KMH if "max_speed" in train.assumed else train.max_speed
    speeds = np.linspace(0, top / 2, 201)[1:]
    effort = np.interp(speeds, *np.transpose(train.tractive_effort))
    by_power = (train.power or np.inf) / speeds
    too_fast = np.minimum(effort, by_power) < np.polyval(train.resistance[::-1], speeds)
    if not too_fast.any():
        return []
    first = too_fast.argmax()
    lacks = "tractive effort"
    if train.power and by_power[first] < effort[first]:
        lacks = f"power ({train.power / 1000:g} kW)"
    return [
        f"has too little {lacks} to reach {np.ceil(speeds[first] / KMH):g} km/h on level track. "
        "Check that value, its mass and its resistance."
    ]


def _long_tracks(layout: Infrastructure) -> Iterator[str]:
    positions = defaultdict(list)
    for place in (place for point in layout.points for place in point.places):
        positions[place.track].append(place.position)
    for track in layout.tracks:
        if track.length > _LONGEST_OPEN_LINE_M:
            gap = np.diff(sorted([0, *positions[track.id], track.length])).max()
            if gap > _LONGEST_OPEN_LINE_M:
                yield (
                    f'Track "{track.id}" runs {gap / 1000:,.0f} km without a station. '
                    "Check whether a position in km was given in metres."
                )
