"""The published times and what they are expected to bring, as indicators and tables."""

from collections.abc import Iterator, Mapping

import numpy as np

from railtakt.model import Evaluation, FloatArray
from railtakt.toolkit.reporting.tables import indicator, table
from railtakt.toolkit.reporting.wording import counted
from railtakt_plugins.tuning.corridor.planner import CorridorPlanner, CorridorTimes

_TIMES = (
    "train point published_arrival_s published_departure_s arrival_s departure_s "
    "earliest_departure_s latest_departure_s"
)
_EXPECTED = (
    "train from_point to_point stops energy_kwh target_delay_s stop_delay_s "
    "untuned_energy_kwh untuned_target_delay_s untuned_stop_delay_s proven_best"
)


def evaluation(
    timings: Mapping[CorridorPlanner, CorridorTimes], names: Mapping[str, str]
) -> Evaluation:
    stops: list[tuple[object, ...]] = []
    corridors, figures = [], []
    for planner, timing in timings.items():
        corridor = planner.corridor
        points = [names[corridor.run.path.visits[visit].point] for visit in corridor.visits]
        for train, values in _criteria(planner, timing):
            start = corridor.starts[train]
            planned = start + timing.planned[1:-1].reshape(-1, 2)
            band = (start + corridor.times + [-planner.band.earlier, planner.band.later])[:, 2:-1:2]
            rows = np.column_stack([*planner.published(timing, train), planned, band.T]).tolist()
            stops += [(train, point, *row) for point, row in zip(points[1:-1], rows, strict=True)]
            corridors.append((train, points[0], points[-1], len(rows), *values, timing.proven))
            figures.append(values)
    tuned, untuned = np.sum(figures, axis=0).reshape(2, 3)
    target, on_the_way = tuned[1] / len(corridors), tuned[2] / len(stops)
    saving = 100 * (1 - tuned[0] / untuned[0]) if untuned[0] else 0.0
    return Evaluation(
        verdict=f"Over {counted(len(corridors), 'run')} through corridors, trains are expected to "
        f"need {tuned[0]:.0f} kWh and to arrive {target:.1f} s late; with untuned times, "
        f"{untuned[0]:.0f} kWh and {untuned[1] / len(corridors):.1f} s.",
        indicators=(
            indicator("corridor_target_delay_s", "Expected delay at a corridor's end", target),
            indicator("corridor_stop_delay_s", "Expected delay at a stop on the way", on_the_way),
            indicator("corridor_energy_kwh", "Expected energy in corridors", tuned[0]),
            indicator("corridor_saving_percent", "Expected saving in corridors", saving),
        ),
        tables={
            "published": table("Published times between macro points", _TIMES, stops),
            "expected": table("Expected energy and delay in corridors", _EXPECTED, corridors),
        },
    )


def _criteria(planner: CorridorPlanner, timing: CorridorTimes) -> Iterator[tuple[str, FloatArray]]:
    """Each train's expected energy and delays, tuned and then untuned."""
    known: dict[bytes, FloatArray] = {}
    for train, start in planner.corridor.starts.items():
        departures = planner.published(timing, train)[1] - start
        if (key := departures.round(3).tobytes()) not in known:
            known[key] = np.r_[planner.expected(departures), planner.untuned(train)]
        yield train, known[key]
