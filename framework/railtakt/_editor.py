"""`railtakt.Editor`: a timetable that a program or a planner changes train by train."""

import threading
from collections.abc import Iterable, Mapping
from dataclasses import replace
from types import MappingProxyType

from railtakt._api import Project, check, loaded_project, observers_for
from railtakt.model import Conflict, InputError, Result, Train
from railtakt.pipeline.assessment import assess
from railtakt.pipeline.editing import edits
from railtakt.pipeline.editing.rechecking import CheckedTimetable, Rechecker, with_timetable
from railtakt.pipeline.editing.solving_again import solve_again
from railtakt.pipeline.editing.stated_tracks import as_driven
from railtakt.pipeline.output.results import without_evaluators


class Editor:
    """A timetable that can be edited, and that knows its conflicts after each edit.

    An edit that is refused raises `InputError` and changes nothing. The project and the result
    that the editor starts from are never changed.
    """

    def __init__(self, project: Project, result: Result | None = None) -> None:
        """Start from the result's timetable or, with no result, from that in the inputs."""
        loaded = loaded_project(project)
        if result is None:
            result = check(Project(replace(loaded, settings=without_evaluators(loaded.settings))))
        elif not isinstance(result, Result):
            raise TypeError(f"Expected a railtakt.model.Result, not a {type(result).__name__}.")
        if not result.plan.trains:
            raise InputError(f"the result is {result.status}, and holds no timetable to edit.")
        period, service = result.plan.period, loaded.scenario.service
        if "period" in loaded.settings.model_fields_set and period not in (None, service.period):
            raise InputError(f"the result's period is not that of {loaded.place}. Name another.")
        scenario = loaded.scenario.replace(
            service=service.replace(period=period),
            assumptions=(*loaded.scenario.assumptions, *result.assumptions),
        )
        # With the period stated, a check does not drop it when the trains spread further.
        settings = loaded.settings.model_copy(update={"period": period})
        self._project, self._loaded = project, replace(loaded, scenario=scenario, settings=settings)
        self._checker = Rechecker(self._loaded.stages(observers_for(project, ())))
        self._history = [self._adopted(result)]

    @property
    def trains(self) -> Mapping[str, Train]:
        """The trains as they are now, by their ids."""
        return MappingProxyType(dict(self._now.trains))

    @property
    def conflicts(self) -> tuple[Conflict, ...]:
        """The conflicts of the timetable as it is now. Only `result` judges its times as well."""
        return self._now.plan.conflicts

    def shift(self, train: str, seconds: float) -> None:
        """Let a train run this many seconds later, or earlier if they are negative."""
        found = edits.find_train(self._now.trains, train)
        edits.require_seconds(seconds, f"the shift of {found.id}")
        self._history.append(self._checker.shift(self._now, found.id, float(seconds)))

    def set_dwell(
        self, train: str, point: str, seconds: float, *, visit: int | None = None
    ) -> None:
        """Let a train stand for this long at a stop. It arrives as before, and later times move.

        For a train that comes to the point more than once, `visit` says which time, from 1.
        """
        found, index = self._call_of(train, point, visit)
        edits.require_seconds(seconds, f"the dwell of {found.id}", least=0)
        self._edit({found.id: edits.with_dwell(found, index, seconds, point)})

    def set_track(self, train: str, point: str, track: str, *, visit: int | None = None) -> None:
        """Let a train use another track at a point, at the same times.

        Where its vehicles turn, couple or split, the other trains of that stand move with it.
        """
        found, index = self._call_of(train, point, visit)
        layout = self._loaded.scenario.infrastructure
        self._edit(edits.with_track(self._now.trains, found, index, str(track), layout))

    def add(self, train: Train) -> None:
        """Add a train. Tracks and times that its calls leave open are filled in as by `check`."""
        train = edits.resolved(train, self._now.trains, self._loaded.scenario)
        if train.id in self._now.trains:
            raise InputError(
                f'there is a train "{train.id}" already. Use `replace`, or another id.'
            )
        self._edit({train.id: train})

    def replace(self, train: Train) -> None:
        """Put a train in place of the one that has the same id."""
        train = edits.resolved(train, self._now.trains, self._loaded.scenario)
        name = edits.find_train(self._now.trains, train.id).id
        self._edit({name: train.replace(id=name)})

    def remove(self, train: str) -> None:
        """Take a train out. One that turned into it now ends where it arrives."""
        name = edits.find_train(self._now.trains, train).id
        self._edit({**edits.without_turns_into(self._now.trains, name), name: None})

    def solve(
        self,
        fixed: Iterable[str] = (),
        *,
        observers: Iterable[object] = (),
        cancel: threading.Event | None = None,
    ) -> Result:
        """Timetable the project's lines again, with the least change to the present timetable.

        The `fixed` trains keep their tracks and times at every stop, to within the resolution. If
        the result is `ok`, its timetable becomes the editor's, as one edit that can be undone.
        """
        names = [fixed] if isinstance(fixed, str) else fixed
        held = [edits.find_train(self._now.trains, name).id for name in names]
        stages = loaded_project(self._project).stages(observers_for(self._project, observers))
        stages.deadline.cancel = cancel
        result = solve_again(stages, self._now.plan, held)
        if result.status == "ok":
            self._history.append(self._adopted(result))
        return result

    def undo(self) -> None:
        """Take back the last edit that has not been undone yet."""
        if len(self._history) == 1:
            raise InputError("there is no edit to undo.")
        self._history.pop()

    def result(self, *, observers: Iterable[object] = ()) -> Result:
        """The timetable as it is now, verified and evaluated from scratch as by `check`."""
        scenario = with_timetable(self._loaded.scenario, self._now.trains.values())
        edited = replace(self._loaded, scenario=scenario)
        return assess(edited.stages(observers_for(self._project, observers)))

    def __repr__(self) -> str:
        counts = len(self._now.trains), len(self.conflicts), len(self._history) - 1
        return "<Editor trains={} conflicts={} edits={}>".format(*counts)

    @property
    def _now(self) -> CheckedTimetable:
        return self._history[-1]

    def _edit(self, changes: Mapping[str, Train | None]) -> None:
        self._history.append(self._checker.edit(self._now, changes))

    def _call_of(self, train: str, point: str, visit: int | None) -> tuple[Train, int]:
        found = edits.find_train(self._now.trains, train)
        return found, edits.call_index(found, point, visit, self._loaded.scenario.infrastructure)

    def _adopted(self, result: Result) -> CheckedTimetable:
        """A checked timetable is taken as it was given, so that its gaps are found again."""
        was_checked = "check" in result.evaluations and result.scenario.timetable
        trains = result.scenario.timetable if was_checked else result.plan.trains
        return self._checker.check_all({t.id: as_driven(t, result.plan) for t in trains})
