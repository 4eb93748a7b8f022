"""Suites for the slots that see only a timetable's calls, with no tracks."""

from collections.abc import Sequence

from railtakt.model import Call, Conflict, Headways, Plan, Train
from railtakt.testing._suite import Suite


def _train(name: str, departure: float, seconds: float = 600, points: str = "AB") -> Train:
    calls = (
        Call(point=points[0], departure=departure),
        Call(point=points[1], arrival=departure + seconds),
    )
    return Train(id=name, line=name, calls=calls)


class HeadwayDetectionSuite(Suite):
    _slot = "headway_detection"

    def _detect(self, tracks: int, *trains: Train) -> Sequence[Conflict]:
        headways = Headways.model_validate({"sections": [{"points": ["A", "B"], "tracks": tracks}]})
        found: Sequence[Conflict] = self._call(
            plan=Plan(period=3600, trains=trains), headways=headways
        )
        return found

    def test_trains_half_an_hour_apart_do_not_conflict(self) -> None:
        assert not self._detect(2, _train("X", 0), _train("Y", 1800)), "it invents a conflict"

    def test_short_headway_across_the_end_of_the_period_is_found(self) -> None:
        (conflict,) = self._detect(2, _train("X", 3550), _train("Y", 50))
        assert (conflict.first, conflict.second) == ("X", "Y"), "the leading train is not first"
        assert conflict.shortfall >= 80, "it understates the time that is lacking"

    def test_overtaking_needs_a_third_track(self) -> None:
        trains = _train("Slow", 0, 1500), _train("Fast", 500, 400)
        assert self._detect(2, *trains), "it lets a train overtake on one track"
        assert not self._detect(3, *trains), "it leaves the middle track unused"

    def test_opposing_trains_conflict_only_on_single_track(self) -> None:
        trains = _train("X", 0), _train("Y", 300, points="BA")
        assert self._detect(1, *trains), "it lets trains meet on single track"
        assert not self._detect(2, *trains), "it keeps trains apart that have a track each"


class TimeEstimationSuite(Suite):
    _slot = "time_estimation"

    def test_untimed_calls_get_times_in_order_between_the_stated_ones(self) -> None:
        calls = (
            Call(point="A", departure=100),
            Call(point="B", stops=False),
            Call(point="C", min_dwell=30),
            Call(point="D", arrival=1000),
        )
        (train,) = self._call(trains=[Train(id="X", line="X", calls=calls)])
        times = [time for call in train.calls[1:-1] for time in (call.arrival, call.departure)]
        assert None not in times, "it leaves a time open"
        assert [100, *times, 1000] == sorted([100, *times, 1000]), "its times are out of order"


class TimeFittingSuite(Suite):
    _slot = "time_fitting"

    def test_times_are_found_that_give_each_run_and_dwell_its_least(self) -> None:
        calls = (
            Call(point="A", departure=0, min_run=70),
            Call(point="B", arrival=60, departure=60, min_dwell=30, min_run=100),
            Call(point="C", arrival=240),
        )
        (train,) = self._call(trains=[Train(id="X", line="X", calls=calls, times="published")])
        first, stop, last = train.calls
        assert stop.arrival - first.departure >= 69.5, "the first run is too short"
        assert stop.departure - stop.arrival >= 29.5, "the dwell is too short"
        assert last.arrival - stop.departure >= 99.5, "the second run is too short"


class LinePlanningSuite(Suite):
    _slot = "line_planning"

    def test_half_hourly_trains_make_a_half_hourly_line(self) -> None:
        trains = [_train(f"X{n}", 1800 * n).replace(line="X") for n in range(12)]
        plan = self._call(trains=trains)
        (line,) = plan.lines
        assert [stop.point for stop in line.stops] == ["A", "B"], "it changes the stops"
        interval = plan.period / line.frequency if plan.period else line.interval
        assert interval == 1800, "it finds another interval"
