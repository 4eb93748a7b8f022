"""What a plan changes against its reference."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from railtakt.model import Call, Evaluation, Plan, Train
from railtakt.model.naming import listing
from railtakt.pipeline.works.reference_timetable import tracks_between
from railtakt.toolkit.network.call_keys import call_keys
from railtakt.toolkit.reporting.tables import indicator, table
from railtakt.toolkit.reporting.wording import counted

_MOVED_S = 1.0
"""Driving is exact only to a fraction of this."""


class Change(NamedTuple):
    train: str
    line: str
    change: str
    point: str | None = None
    arrival_shift_s: float | None = None
    departure_shift_s: float | None = None
    was: str | None = None
    now: str | None = None


def changes(plan: Plan, earlier: Plan, names: dict[str, str]) -> Evaluation:
    before, after = ({train.id: train for train in version.trains} for version in (earlier, plan))
    rows = [Change(t.id, t.line, "cancelled") for t in earlier.trains if t.id not in after]
    for train in plan.trains:
        if train.id in before:
            rows += _of_calls(train, before[train.id], plan.period, names)
            rows += _of_way(train, plan, earlier)
        else:
            rows.append(Change(train.id, train.line, "added"))

    def trains(*kinds: str) -> int:
        return len({row.train for row in rows if row.change in kinds})

    shifts = [abs(shift) for row in rows for shift in row[4:6] if isinstance(shift, float)]
    moved, rerouted, cancelled = trains("time"), trains("track", "route"), trains("cancelled")
    verdict = "Every train runs as in the reference."
    if rows:
        verdict = (
            f"Against the reference, {counted(moved, 'train')} moved, by up to "
            f"{max(shifts, default=0):.0f} s; {rerouted} changed track; {cancelled} cancelled; "
            f"{trains('added')} added."
        )
    indicators = (
        indicator("changed_trains", "Trains changed", len({row.train for row in rows})),
        indicator("moved_trains", "Trains at other times", moved),
        indicator("rerouted_trains", "Trains on other tracks", rerouted),
        indicator("cancelled_trains", "Trains cancelled", cancelled),
        indicator("max_shift_s", "Largest shift", max(shifts, default=0.0)),
        indicator("total_shift_s", "Sum of all shifts", float(sum(shifts))),
    )
    listed = table("Changes against the reference", " ".join(Change._fields), rows)
    return Evaluation(verdict=verdict, indicators=indicators, tables={"changes": listed})


def _of_calls(
    train: Train, earlier: Train, period: float | None, names: dict[str, str]
) -> Iterator[Change]:
    old = dict(zip(call_keys(call.point for call in earlier.calls), earlier.calls, strict=True))
    for key, call in zip(call_keys(call.point for call in train.calls), train.calls, strict=True):
        point = names.get(call.point, call.point)
        if (was := old.pop(key, None)) is None:
            yield Change(train.id, train.line, "route", point, now=call.track)
            continue
        arrival, departure = _shifts(call, was, period)
        if max(abs(arrival or 0), abs(departure or 0)) >= _MOVED_S:
            yield Change(train.id, train.line, "time", point, arrival, departure)
        if call.track != was.track:
            yield Change(train.id, train.line, "track", point, was=was.track, now=call.track)
    for was in old.values():
        yield Change(train.id, train.line, "route", names.get(was.point, was.point), was=was.track)


def _shifts(call: Call, was: Call, period: float | None) -> Iterator[float | None]:
    for new, old in ((call.arrival, was.arrival), (call.departure, was.departure)):
        if new is None or old is None:
            yield None
        else:
            yield round(math.remainder(new - old, period or math.inf), 1)


def _of_way(train: Train, plan: Plan, earlier: Plan) -> Iterator[Change]:
    """A row if the train uses other tracks between its points than it did before."""
    if train.id in plan.trajectories and train.id in earlier.trajectories:
        paths = [version.trajectories[train.id].run.path for version in (earlier, plan)]
        at_points = {visit.track for path in paths for visit in path.visits}
        old, new = (tracks_between(path, 0, path.length) for path in paths)
        left = [track for track in old if track not in new and track not in at_points]
        taken = [track for track in new if track not in old and track not in at_points]
        if left or taken:
            was, now = (
                listing(tracks, len(tracks)) if tracks else None for tracks in (left, taken)
            )
            yield Change(train.id, train.line, "route", was=was, now=now)
