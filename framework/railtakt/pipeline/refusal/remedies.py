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
_CHANGEABLE = {"lines", "connections", "dependencies", "hubs"}


def remedies_for(
    stages: Stages, refusal: Outcome, first_timetable: Callable[[Stages], Outcome]
) -> list[Remedy]:
    """Each kind of change is tried at its strongest first, and then made milder while it works."""
    trials = _Trials(stages, first_timetable)
    found: list[tuple[Ladder, int]] = []
    with stages.deadline.stoppable():
        for ladder in ladders(stages.scenario, refusal):
            if len(found) < MOST_REMEDIES and trials.works(ladder[-1]):
                found.append((ladder, len(ladder) - 1))
        failed = [-1] * len(found)
        while trials.left and any(
            step - last > 1 for (_, step), last in zip(found, failed, strict=True)
        ):
            for number, (ladder, step) in enumerate(found):
                if (milder := (failed[number] + step) // 2) > failed[number]:
                    if trials.works(ladder[milder]):
                        found[number] = ladder, milder
                    else:
                        failed[number] = milder
    if stages.deadline.reached:
        stages.warn(f"{stages.deadline.reason} ended the search for remedies.")
    return list(dict.fromkeys(ladder[step] for ladder, step in found))


class _Trials:
    def __init__(self, stages: Stages, first_timetable: Callable[[Stages], Outcome]) -> None:
        self._stages, self._first_timetable = stages, first_timetable
        self._total = self.left = stages.settings.budget.remedy_trials

    def works(self, remedy: Remedy) -> bool:
        if not self.left:
            return False
        self._stages.progress("remedies", self._total - self.left, self._total, remedy.text)
        try:
            changed = self._changed(remedy.set)
            self.left -= 1
            return self._first_timetable(changed).status == "ok"
        except InputError:  # Such as for a line that comes from the inputs, which no key reaches.
            return False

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
