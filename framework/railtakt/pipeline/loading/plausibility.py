"""Values that no railway has, whichever reader they came from. They would stall a run."""

from collections.abc import Iterator
from itertools import islice

from railtakt.model import KMH, Formation, Scenario, Track
from railtakt.model.limits import LONGEST_WAY_M, MOST_PROBLEMS
from railtakt.model.naming import matches

_Quantity = tuple[str, float, float, float, str]
"""Its name, its value, the least and the most that it may be, and their unit."""


def implausible(scenario: Scenario) -> list[str]:
    """One sentence for each value that no railway has, with its track or formation."""
    subjects = (
        *(("track", part, _track_quantities(part)) for part in scenario.infrastructure.tracks),
        *(("formation", part, _formation_quantities(part)) for part in formations_in_use(scenario)),
    )
    sentences = (
        f'{noun} "{part.name or part.id}": its {name} of {value:g}{unit} is not within '
        f"{least:g} to {most:g}{unit}. Check the value and its unit."
        for noun, part, quantities in subjects
        for name, value, least, most, unit in quantities
        if not least * (1 - 1e-9) <= value <= most * (1 + 1e-9)
    )
    return list(islice(dict.fromkeys(sentences), MOST_PROBLEMS))


def formations_in_use(scenario: Scenario) -> list[Formation]:
    """Those that a line or a train names, or else all. An export may hold unused rakes too."""
    every = scenario.rolling_stock.formations
    keys = {line.formation for line in scenario.service.lines}
    keys |= {train.formation for train in scenario.timetable if train.formation}
    return (
        [formation for key in sorted(keys) for formation in matches(every, key)]
        if keys
        else list(every)
    )


def _track_quantities(track: Track) -> Iterator[_Quantity]:
    yield "length", track.length / 1000, 0, LONGEST_WAY_M / 1000, " km"
    # A high limit is harmless, and some files give one for "no limit".
    for limit in (*track.speed_limits, *track.restrictions):
        yield "speed limit", min(limit.speed / KMH, 1000), 1, 1000, " km/h"
    for gradient in track.gradients:
        yield "gradient", abs(gradient.slope) * 1000, 0, 1000, " ‰"


def _formation_quantities(train: Formation) -> Iterator[_Quantity]:
    yield "length", train.length, 0, 10_000, " m"
    yield "mass", train.mass / 1000, 0.1, 200_000, " t"
    yield "max_speed", train.max_speed / KMH, 1, 1000, " km/h"
    yield "rotating_mass", train.rotating_mass, 1, 10, ""
    yield "braking", train.braking, 0.01, 20, " m/s²"
    yield (
        "tractive_effort",
        max(force for _, force in train.tractive_effort) / 1000,
        0.1,
        1e6,
        " kN",
    )
    yield "resistance", max(map(abs, train.resistance)), 0, 1e7, " N"
    if train.power is not None:
        yield "power", train.power / 1000, 1, 1e7, " kW"
