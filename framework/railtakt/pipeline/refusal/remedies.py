"""Trying changes to a refused project, to offer only those that give a timetable."""

from collections.abc import Callable, Sequence

from railtakt.model import InputError, Remedy
from railtakt.model.naming import validated
from railtakt.model.settings import Settings
from railtakt.pipeline.causes import Outcome
from railtakt.pipeline.loading.overrides import apply_override
from railtakt.pipeline.loading.project import service_of
from railtakt.pipeline.refusal.changes import Ladder, all_lines_eased, ladders
from railtakt.pipeline.stages import Stages

MOST_REMEDIES = 3
_ACTIVITIES_OF_A_TRIAL = 300
"""For each trial that the budget allows, the work that may go into a group of failing ones."""
_CHANGEABLE = {"lines", "connections", "dependencies", "hubs"}


def remedies_for(
    stages: Stages, refusal: Outcome, first_timetable: Callable[[Stages], Outcome]
) -> list[Remedy]:
    """Each kind of change is tried at its strongest first, and then made milder while it works."""
    trials, found, quick = _Trials(stages, first_timetable), list[Ladder](), list[Ladder]()
    with stages.deadline.stoppable():
        for group in ladders(stages.scenario, refusal):
            trials.allow_more()
            for ladder in group:
                if len(found) < MOST_REMEDIES and trials.works(ladder[-1]):
                    found.append(ladder)
                    quick += [ladder] if trials.last_was_quick else []
        for remedy in all_lines_eased(stages.scenario, refusal):
            trials.allow_more()
            if not found and trials.works(remedy):
                found.append([remedy])
        trials.allow_more()
        while trials.may_go_on and (unsettled := [ladder for ladder in quick if len(ladder) > 1]):
            for ladder in unsettled:
                _halve(ladder, trials)
    if stages.deadline.reached:
        stages.warn(f"{stages.deadline.reason} ended the search for remedies.")
    return list(dict.fromkeys(ladder[-1] for ladder in found))


class _Trials:
    """Their work is counted as the activities of the networks that solvers are given."""

    def __init__(self, stages: Stages, first_timetable: Callable[[Stages], Outcome]) -> None:
        self.last_was_quick = True
        self._stages, self._first_timetable = stages, first_timetable
        self._done, self._most = 0, stages.settings.budget.remedy_trials
        self._allowance = self._left = _ACTIVITIES_OF_A_TRIAL * self._most

    @property
    def may_go_on(self) -> bool:
        return self._done < self._most and self._left > 0

    def allow_more(self) -> None:
        """Renew the work that may go into trials that fail."""
        self._left = self._allowance

    def works(self, remedy: Remedy) -> bool:
        if not self.may_go_on:
            return False
        stages, calls = self._stages, len(self._stages.networks_solved)
        stages.progress("remedies", self._done, self._most, remedy.text)
        try:
            changed = self._changed(remedy.set)
            self._done += 1
            works = self._first_timetable(changed).status == "ok"
        except InputError:  # Such as for a line that comes from the inputs, which no key reaches.
            works = False
        activities = sum(stages.networks_solved[calls:])
        self.last_was_quick = activities <= self._allowance
        self._left -= 0 if works else activities
        return works

    def _changed(self, assignments: Sequence[str]) -> Stages:
        """The run as it would be with these flags, but with no tuning."""
        stages, settings = self._stages, self._stages.settings
        data = settings.model_dump(include=_CHANGEABLE, exclude_unset=True, mode="json")
        for assignment in assignments:
            apply_override(data, assignment)
        stated = {name: getattr(settings, name) for name in settings.model_fields_set}
        untuned = {"pipeline": settings.pipeline.model_copy(update={"tuning": ()})}
        settings = validated(Settings, stated | data | untuned, stages.place)
        service = service_of(settings, stages.scenario, stages.place)
        trial = stages.aside(stages.scenario.replace(service=service))
        trial.settings = settings
        return trial


def _halve(ladder: Ladder, trials: _Trials) -> None:
    """Try the middle of a ladder whose last change works, and keep the half that may be best."""
    middle = (len(ladder) - 2) // 2
    if trials.works(ladder[middle]):
        del ladder[middle + 1 :]
    else:
        del ladder[: middle + 1]
