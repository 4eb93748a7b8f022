"""The kinds of day in a timetable, each with the trains that can meet on it."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from railtakt.model import OperatingDays, Train
from railtakt.pipeline.assessment.findings import Findings, GapKind
from railtakt.pipeline.assessment.preparation import start_of, stated_times
from railtakt.pipeline.stages import Stages
from railtakt.toolkit.timetable.calls import HOUR_S, handovers
from railtakt.toolkit.timetable.operating_days import (
    DAY_S,
    WEEKDAYS,
    Calendar,
    DaySet,
    counted_from_earlier_day,
    dates_of,
)


class DatedRun(NamedTuple):
    """One run of a train, named by how many days after the assessed day it is listed."""

    train: str
    days_later: int = 0

    @property
    def name(self) -> str:
        if not self.days_later:
            return self.train
        near = {1: "next day", -1: "day before"}
        far = f"{abs(self.days_later)} days {'later' if self.days_later > 0 else 'before'}"
        return f"{self.train} ({near.get(self.days_later, far)})"


class OperatingDay(NamedTuple):
    """The trains of one operating day, and those of the days around it that come near them."""

    label: str
    """Such as "2027-03-01" or "Saturday"; empty for a timetable that gives no days."""
    trains: Sequence[Train]
    """With times from this day's midnight. A train of another day says so in its id."""
    runs: Mapping[str, DatedRun]
    """Which run of which train each of the `trains` is, by its id."""

    def run_of(self, name: str) -> DatedRun:
        """The run behind a train's id, or behind that of a piece such as "IC5#2"."""
        return self.runs.get(name) or self.runs[name.rpartition("#")[0]]

    def own_name(self, name: str) -> str:
        """The train's id without a remark such as "(next day)"."""
        run = self.run_of(name)
        return run.train + name.removeprefix(run.name)


class KindsOfDay:
    """The days to assess, the one with the most trains first."""

    def __init__(self, stages: Stages, findings: Findings) -> None:
        scenario = stages.scenario
        self._trains = {
            train.id: train for train in (*scenario.adjacent_trains, *scenario.timetable)
        }
        self._rank = {name: number for number, name in enumerate(self._trains)}
        self._reach = max(HOUR_S, scenario.service.norms.turnaround[1])
        self._overnight = {
            (train.id, onward.id)
            for train, _, onward, left in handovers(self._trains.values())
            if (departure := onward.calls[left].departure) is not None
            and departure <= start_of(train)
        }
        repeats = scenario.service.period is not None
        self._kinds: list[tuple[str, frozenset[DatedRun]]]
        if scenario.date:
            today = [DatedRun(train.id) for train in scenario.timetable]
            around = [] if repeats else self._around(scenario.date.toordinal(), scenario.timetable)
            self._kinds = [(str(scenario.date), frozenset((*today, *around)))]
        elif any(train.days for train in scenario.timetable):
            self._kinds = self._kinds_of_day(repeats)
        else:
            self._kinds = [("", frozenset(map(DatedRun, self._trains)))]
            if not repeats:
                _note_unknown_days(scenario.timetable, findings)

    def __len__(self) -> int:
        return len(self._kinds)

    def __iter__(self) -> Iterator[OperatingDay]:
        for label, runs in self._kinds:
            ordered = sorted(
                runs, key=lambda run: (abs(run.days_later), run.days_later, self._rank[run.train])
            )
            trains = [self._train(run, runs) for run in ordered]
            yield OperatingDay(label, trains, {run.name: run for run in ordered})

    def _near(self, start: float, end: float) -> Iterator[DatedRun]:
        """The runs on other days that would come near to a stretch of time."""
        for train in self._trains.values():
            times = stated_times(train)
            first = math.ceil((start - self._reach - max(times)) / DAY_S)
            last = math.floor((end + self._reach - min(times)) / DAY_S)
            yield from (DatedRun(train.id, later) for later in range(first, last + 1) if later)

    def _around(self, date: int, today: Sequence[Train]) -> list[DatedRun]:
        """The runs of other days that reach into the date, or come near to its trains."""
        times = [0, DAY_S, *(time for train in today for time in stated_times(train))]
        calendar = Calendar.around([date])
        days = _day_sets(calendar, self._trains)
        return [
            run
            for run in self._near(min(times), max(times))
            if days[run.train] & calendar.between(date + run.days_later, date + run.days_later)
        ]

    def _kinds_of_day(self, repeats: bool) -> list[tuple[str, frozenset[DatedRun]]]:
        """Each day is assessed, so it needs the runs of later days only.

        A day whose runs all run together on another day is not assessed again.
        """
        dates = dates_of(self._trains.values())
        calendar = Calendar.around(dates)
        days = _day_sets(calendar, self._trains)
        times = [time for train in self._trains.values() for time in stated_times(train)]
        later = [] if repeats else self._near(min(times), max(times))
        runs_on: dict[DaySet, list[DatedRun]] = defaultdict(list)
        for run in (*map(DatedRun, self._trains), *(run for run in later if run.days_later > 0)):
            runs_on[calendar.later(days[run.train], -run.days_later)].append(run)
        kinds = []
        for alike in calendar.alike_days(runs_on):
            runs = frozenset(run for on, dated in runs_on.items() if on & alike for run in dated)
            first = calendar.first_of(
                alike & calendar.between(min(dates, default=None), None) or alike
            )
            kinds.append((str(first) if dates else WEEKDAYS[first.weekday()], runs))
        kinds.sort(key=lambda kind: (-_count_of_own(kind[1]), -len(kind[1])))
        kept: list[tuple[str, frozenset[DatedRun]]] = []
        for label, runs in kinds:
            if _count_of_own(runs) and not any(runs <= fuller for _, fuller in kept):
                kept.append((label, runs))
        return kept

    def _train(self, run: DatedRun, present: frozenset[DatedRun]) -> Train:
        """Vehicles that turn into a train which has left already go on as the next day's."""
        train, onward = self._trains[run.train], []
        for name in train.next_trains:
            partner = DatedRun(name, run.days_later + ((train.id, name) in self._overnight))
            partner = partner if partner in present else DatedRun(name, run.days_later)
            if partner in present:
                onward.append(partner.name)
        train = counted_from_earlier_day(train, run.days_later)
        return train.model_copy(update={"id": run.name, "next_trains": tuple(onward)})


def _day_sets(calendar: Calendar, trains: Mapping[str, Train]) -> dict[str, DaySet]:
    known: dict[OperatingDays | None, DaySet] = {}
    for train in trains.values():
        if train.days not in known:
            known[train.days] = calendar.day_set(train.days)
    return {name: known[train.days] for name, train in trains.items()}


def _count_of_own(runs: frozenset[DatedRun]) -> int:
    return sum(not run.days_later for run in runs)


def _note_unknown_days(trains: Sequence[Train], findings: Findings) -> None:
    """One day's trains with no operating days may or may not run again on the next."""
    starts = [start_of(train) for train in trains]
    if max(starts) - min(starts) >= DAY_S:  # The timetable lists several days itself.
        return
    for train in trains:
        if (overrun := max(stated_times(train)) - DAY_S) >= min(starts):
            points = {call.point for call in train.calls}
            for other, start in zip(trains, starts, strict=True):
                if start <= overrun and any(call.point in points for call in other.calls):
                    findings.note(train.id, GapKind.UNKNOWN_DAYS, other.id)
