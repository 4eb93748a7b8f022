"""Suites for the train model, running times and energy-efficient driving.

They ask only for what holds under every train model, so none expects the built-in figures.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from railtakt.model import (
    GRAVITY,
    Alignment,
    DrivingTask,
    DrivingWindow,
    Forces,
    Formation,
    InputError,
    Path,
    Profile,
    Run,
    Target,
)
from railtakt.pipeline.drivability import undrivable_at
from railtakt.pipeline.orchestrator import build
from railtakt.sdk.driving import with_speeds
from railtakt.testing._suite import StageSuite, one_way, require_near, runs_in, stages_for

_MOST_MPS2 = 3.0
"""No train on steel rails accelerates or brakes harder than this."""
_RESISTANCE = (3000.0, 50.0, 6.0)
"""The suites' train has no resistance of its own, and without any, coasting would save nothing."""


def _run(stops: str, **formation: Any) -> Run:
    keys = {"formations": {"Unit": formation}} if formation else {}
    return runs_in(stages_for([one_way("X", stops)], None, (), None, **keys))[0]


def _realigned(
    path: Path, changes: Sequence[float] = (), limits: Any = 30.0, gradients: Any = 0.0
) -> Path:
    """The path on straight track, whose limit and gradient change at these positions."""
    zeros = np.zeros(len(changes) + 1)
    alignment = Alignment(
        boundaries=np.array([-200, *changes, path.length]),
        speed_limit=zeros + limits,
        gradient=zeros + gradients,
        curvature=zeros,
    )
    return path.replace(movements=[path.movements[0].replace(alignment=alignment)])


def _targets(path: Path, fastest: Profile, factor: float) -> list[Target]:
    """A departure at 100 s, `factor` times each least running time, and a minute at each stop."""
    seconds = factor * np.diff(fastest.reaches([visit.position for visit in path.visits]))
    targets = [Target(arrival=100, departure=100)]
    for visit, running in zip(path.visits[1:], seconds.tolist(), strict=True):
        arrival = targets[-1].departure + running
        dwell = 60 if visit.stops and visit is not path.visits[-1] else 0
        targets.append(Target(arrival=arrival, departure=arrival + dwell))
    return targets


class DynamicsSuite(StageSuite):
    """The suite's train weighs 200 t and has 100 kN of tractive effort."""

    _slot = "dynamics"

    def _forces(self, path: Path, formation: Formation) -> Forces:
        forces: Forces = self._call(path=path, formation=formation)
        return forces

    def test_forces_are_in_si_units(self) -> None:
        run = _run("AC", resistance=_RESISTANCE)
        formation = run.itinerary.formation
        forces = self._forces(run.path, formation)
        assert 0.5 <= forces.inertia / formation.mass <= 2, "the inertia is not the mass in kg"
        start = np.interp(0, forces.speed, forces.tractive_effort) / forces.inertia
        assert 0.01 < start < _MOST_MPS2, f"the tractive effort gives {start:g} m/s² at the start"
        assert forces.braking < _MOST_MPS2, f"the train brakes at {forces.braking:g} m/s²"

    def test_running_resistance_holds_the_train_back(self) -> None:
        run = _run("AC", resistance=_RESISTANCE)
        forces = self._forces(run.path, run.itinerary.formation)
        slow, fast = np.polyval(forces.resistance[::-1], [5, 30])
        assert 0 < slow <= fast, f"the resistance is {slow:g} N at 5 m/s and {fast:g} N at 30 m/s"

    def test_long_gradient_adds_its_share_of_the_weight(self) -> None:
        run = _run("AC")
        formation, middles = run.itinerary.formation, np.array([1500.0, 4500.0, 7500.0])
        path = _realigned(run.path, [3000, 6000], gradients=[0, 0.01, -0.01])
        forces = self._forces(path, formation)
        level, rise, fall = forces.track_resistance_at(middles).tolist()
        pull = 0.01 * GRAVITY * forces.inertia
        require_near(rise - level, pull, 0.25 * pull, "the force of a rise of 10 ‰, in N,")
        require_near(fall - level, -pull, 0.25 * pull, "the force of a fall of 10 ‰, in N,")

    def test_same_train_gets_the_same_forces(self) -> None:
        run = _run("AC")
        first, second = (self._forces(run.path, run.itinerary.formation) for _ in range(2))
        assert first == second, "two calls differ"


class RunningTimeSuite(StageSuite):
    """The suite's line is level and allows 30 m/s, which its train reaches within 1 km."""

    _slot = "running_time"

    def _drive(self, run: Run, path: Path, targets: Sequence[Target] | None = None) -> Profile:
        profile: Profile = self._call(path=path, formation=run.itinerary.formation, targets=targets)
        return profile

    def test_fastest_run_has_its_closed_form(self) -> None:
        """Whatever the train, 5 km more of level line add the time to run them at top speed."""
        short, long = (self._drive(run, _realigned(run.path)) for run in (_run("AC"), _run("AD")))
        top_speed = float(long.speed.max())
        assert top_speed > 24, f"the fastest run reaches only {top_speed:.1f} of 30 m/s"
        wanted = float(long.position[-1] - short.position[-1]) / top_speed
        require_near(long.duration - short.duration, wanted, 0.01 * wanted, "the time for 5 km")

    def test_fastest_run_cannot_be_beaten(self) -> None:
        run = _run("ABC")
        fastest = self._drive(run, run.path)
        require_near(fastest.time[0], 0, 0.01, "the start of the fastest run")
        hurried = self._drive(run, run.path, _targets(run.path, fastest, 0.5))
        stop = run.path.visits[1].position
        wanted = 100 + fastest.reaches(stop)[0]
        require_near(hurried.reaches(stop)[0], wanted, 0.5, "the arrival of a train that is late")

    def test_speed_changes_gradually(self) -> None:
        run = _run("ABC")
        profile = self._drive(run, run.path)
        allowed = _MOST_MPS2 * np.diff(profile.time) + 0.05
        assert (np.abs(np.diff(profile.speed)) <= allowed).all(), "the speed jumps"

    def test_speed_limit_holds_until_the_tail_has_passed(self) -> None:
        run = _run("AC")
        profile = self._drive(run, _realigned(run.path, [4000, 5000], [30, 10, 30]))
        within, beyond = profile.speed_at([5195, 5500]).tolist()
        assert within <= 10.1, f"it runs at {within:.1f} m/s with its tail in a limit of 10 m/s"
        assert beyond > 10.1, "it does not speed up once its tail has left the limit"

    def test_targets_are_kept(self) -> None:
        run = _run("ABC")
        targets = _targets(run.path, self._drive(run, run.path), 1.15)
        profile = self._drive(run, run.path, targets)
        for visit, target in zip(run.path.visits, targets, strict=True):
            require_near(profile.reaches(visit.position)[0], target.arrival, 0.5, "an arrival")
            require_near(profile.leaves(visit.position)[0], target.departure, 0.5, "a departure")

    def test_stall_is_bad_input(self) -> None:
        run = _run("AC")
        try:
            self._drive(run, _realigned(run.path, gradients=0.3))
        except InputError:
            return
        raise AssertionError("a train climbs a gradient of 300 ‰")


class EfficientDrivingSuite(StageSuite):
    """The runs have a supplement of 10%, under the built-in train model."""

    _slot = "efficient_driving"

    def _task(self, run: Run, *windows: DrivingWindow, factor: float = 1.1) -> DrivingTask:
        path, formation = run.path, run.itinerary.formation
        reference = stages_for(()).drive(path, formation, _targets(path, run.fastest, factor))
        return DrivingTask(path, formation, reference, windows)

    def _drive(self, task: DrivingTask) -> Profile:
        profile: Profile = self._call(tasks=[task])[0]
        return profile

    def _work(self, task: DrivingTask, profile: Profile) -> float:
        forces = stages_for(()).forces(task.path, task.formation)
        return with_speeds(profile, profile.speed, forces).energy

    def test_supplement_saves_energy(self) -> None:
        task = self._task(_run("ABC", resistance=_RESISTANCE))
        share = self._work(task, self._drive(task)) / self._work(task, task.reference)
        assert share < 0.999, f"it takes {share:.1%} of the energy of cruising"

    def test_stated_energy_is_that_of_the_profile(self) -> None:
        task = self._task(_run("ABC", resistance=_RESISTANCE))
        profile = self._drive(task)
        work = self._work(task, profile)
        require_near(profile.energy, work, 0.01 * work, "the energy that it states, in J,")

    def test_profile_is_within_the_forces_of_the_train(self) -> None:
        run = _run("ABC", resistance=_RESISTANCE)
        position = undrivable_at(stages_for(()), run, self._drive(self._task(run)))
        assert position is None, f"the train lacks the traction or the brakes at {position} m"

    def test_windows_are_kept(self) -> None:
        """The framework's verification checks the windows."""
        run = _run("AD", resistance=_RESISTANCE)
        windows = DrivingWindow(3000, 3000, 0, 0), DrivingWindow(6000, 8000, no_faster=True)
        task = self._task(run, *windows, DrivingWindow(9000, 11_000, earlier=1, later=1))
        more = self._work(task, self._drive(task)) / self._work(task, task.reference) - 1
        assert more < 1e-3, f"it takes {more:.1%} more energy than cruising"

    def test_run_with_no_supplement_stays_the_fastest(self) -> None:
        task = self._task(_run("AC", resistance=_RESISTANCE), factor=1)
        speeds = self._drive(task).speed_at(task.reference.position)
        assert np.allclose(speeds, task.reference.speed, atol=0.3), "it beats the fastest run"

    def test_each_task_gets_its_own_profile(self) -> None:
        tasks = [self._task(_run(stops, resistance=_RESISTANCE)) for stops in ("AC", "ABC")]
        assert list(self._call(tasks=tasks)) == [self._drive(task) for task in tasks]
        assert not self._call(tasks=[]), "it invents profiles"

    def test_builds_a_conflict_free_timetable_with_the_energy_tuning(self) -> None:
        stages = self._stages(formations={"Unit": {"resistance": _RESISTANCE}})
        pipeline = stages.settings.pipeline.replace(tuning=["corridor", "energy"])
        stages.settings = stages.settings.replace(pipeline=pipeline)
        result = build(stages)
        assert result.status == "ok", f"the status is {result.status}: {result.causes}"
        left_out = [warning for warning in result.warnings if "is left out" in warning]
        assert not left_out, left_out[0]
