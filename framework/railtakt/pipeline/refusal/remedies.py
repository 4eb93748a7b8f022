"""Trying changes to a refused project, to offer only those that give a timetable."""

from collections.abc import Callable, Sequence

from railtakt.model import InputError, Remedy
from railtakt.model.naming import validated
from railtakt.model.settings import Settings
from railtakt.pipeline.causes import Outcome
from railtakt.pipeline.loading.overrides import apply_override
from railtakt.pipeline.loading.project import service_of
from railtakt.pipeline.refusal.changes import Ladder, ladders
from railtakt.pipeline.stages import Stages

MOST_REMEDIES = 3
_WORK_OF_A_TRIAL = 0.1
_ROUNDS_OF_A_TRIAL = 6
_ACTIVITIES_OF_A_TRIAL = 300
"""Solving more than this for each trial that is allowed, in vain, ends a group of trials early."""
_CHANGEABLE = {"lines", "connections", "dependencies", "hubs"}


def remedies_for(
    stages: Stages, refusal: Outcome, first_timetable: Callable[[Stages], Outcome]
) -> list[Remedy]:
    """Each kind of change is tried at its strongest first, and then made milder while it works."""
    trials, found = _Trials(stages, first_timetable), list[Ladder]()
    with stages.deadline.stoppable():
        for group in ladders(stages.scenario, refusal):
            trials.wasted = 0
            for ladder in group:
                if len(found) < MOST_REMEDIES and trials.works(ladder[-1]):
                    found.append(ladder)
        trials.wasted = 0
        while trials.may_go_on() and (unsettled := [own for own in found if len(own) > 1]):
            for ladder in unsettled:
                _halve(ladder, trials)
    if stages.deadline.reached:
        stages.warn(f"{stages.deadline.reason} ended the search for remedies.")
    return list(dict.fromkeys(ladder[-1] for ladder in found))


def _halve(ladder: Ladder, trials: "_Trials") -> None:
    """Try the middle of a ladder whose last change works, and keep the half that may be best."""
    middle = (len(ladder) - 2) // 2
    if trials.works(ladder[middle], refining=True):
        del ladder[middle + 1 :]
    else:
        del ladder[: middle + 1]


class _Trials:
    def __init__(self, stages: Stages, first_timetable: Callable[[Stages], Outcome]) -> None:
        self.wasted = 0
        """The activities that solvers were given in trials that found no further remedy."""
        self._stages, self._first_timetable = stages, first_timetable
        self._done, self._most = 0, stages.settings.budget.remedy_trials

    def may_go_on(self) -> bool:
        return self._done < self._most and self.wasted < _ACTIVITIES_OF_A_TRIAL * self._most

    def works(self, remedy: Remedy, refining: bool = False) -> bool:
        if not self.may_go_on():
            return False
        stages, calls = self._stages, len(self._stages.networks_solved)
        stages.progress("remedies", self._done, self._most, remedy.text)
        try:
            changed = self._changed(remedy.set)
            self._done += 1
            works = self._first_timetable(changed).status == "ok"
        except InputError:  # Such as for a line that comes from the inputs, which no key reaches.
            works = False
        if refining or not works:
            self.wasted += sum(stages.networks_solved[calls:])
        return works

    def _changed(self, assignments: Sequence[str]) -> Stages:
        """The run as it would be with these flags, but with a small budget and no tuning."""
        stages, settings = self._stages, self._stages.settings
        data = settings.model_dump(include=_CHANGEABLE, exclude_unset=True, mode="json")
        for assignment in assignments:
            apply_override(data, assignment)
        stated = {name: getattr(settings, name) for name in settings.model_fields_set}
        budget = settings.budget.replace(
            work=min(settings.budget.work, _WORK_OF_A_TRIAL),
            max_iterations=min(settings.budget.max_iterations, _ROUNDS_OF_A_TRIAL),
        )
        settings = validated(Settings, stated | data | {"budget": budget}, stages.place)
        service = service_of(settings, stages.scenario, stages.place)
        trial = stages.aside(stages.scenario.replace(service=service))
        trial.settings, trial.budget = settings, stages.budget.replace(work=budget.work)
        return trial
