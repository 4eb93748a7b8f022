"""The way from a network to its schedule: through each strategy, and then to the solver."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from railtakt.model import Budget, EventNetwork, InputError, Run, Schedule, Solution
from railtakt.pipeline.stages import Stages
from railtakt.toolkit.network.clock import on_the_clock


@dataclass(frozen=True)
class _Rest:
    """What a strategy knows as `hookspecs.NextSolver`."""

    stages: Stages
    strategies: Sequence[str]
    runs: Sequence[Run]

    def __call__(self, network: EventNetwork, budget: Budget, start: Schedule | None) -> Solution:
        asked = {"network": network, "budget": budget, "start": start}
        if self.strategies:
            rest = replace(self, strategies=self.strategies[1:])
            arguments = {**asked, "runs": self.runs, "solve": rest}
            answer = self.stages.call("strategies", self.strategies[0], **arguments)
        else:
            answer = self.stages.call("solver", **asked)
        solution: Solution = answer
        return solution.replace(
            schedule=solution.schedule and on_the_clock(network, solution.schedule)
        )

    def supports(self, capability: str) -> bool:
        return self.stages.solvers_support(capability)


def scheduled(
    stages: Stages,
    network: EventNetwork,
    budget: Budget,
    start: Schedule | None,
    runs: Sequence[Run] = (),
) -> Solution:
    """Solve through all the strategies. Time 0 of the schedule is midnight or the period's
    start."""
    try:
        return _Rest(stages, stages.plugins_in("strategies"), runs)(network, budget, start)
    except InputError as error:
        raise error if str(error).startswith(stages.place) else error.at(stages.place) from None
