"""What all suites share: the plugin under test, put into a run on a small line."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any, ClassVar

from railtakt.hookspecs import Plugin
from railtakt.model import Plan, Result, Run
from railtakt.model.naming import validated
from railtakt.pipeline.itineraries import itineraries_of
from railtakt.pipeline.loading.project import assemble
from railtakt.pipeline.orchestrator import build
from railtakt.pipeline.runs import runs_of
from railtakt.pipeline.stages import Stages

Line = Mapping[str, Any]
_CALLED_BY_NAME = ("read", "write", "export", "study")
_LISTS = ("constraints", "strategies", "criteria", "tuning", "evaluators")


def line(name: str, stops: Iterable[object], **keys: Any) -> Line:
    return {"id": name, "formation": "Unit", "stops": list(stops), **keys}


def one_way(name: str, stops: Iterable[object], **keys: Any) -> Line:
    return line(name, stops, both_directions=False, **keys)


SERVICE = (line("Local", "ABCD"), one_way("Fast", "AC", frequency=2))


def stages_for(
    lines: Sequence[Line],
    objects: Mapping[str, Plugin] | None = None,
    observers: Iterable[object] = (),
    pipeline: Mapping[str, object] | None = None,
    **keys: Any,
) -> Stages:
    """A quick run of these lines on the small synthetic line. `keys` are the project file's."""
    data = {
        "inputs": ["line.toml"],
        "period": 3600,
        "lines": lines,
        "budget": {"work": 0.2, "threads": 1},
        "pipeline": {"solver": "cp-sat", "tuning": [], "evaluators": [], **(pipeline or {})},
        **keys,
    }
    return assemble(data, Path(__file__).parent, "the suite", (), (), objects).stages(observers)


def runs_in(stages: Stages) -> list[Run]:
    return runs_of(stages, itineraries_of(stages.scenario, stages.place))


@cache
def built() -> Result:
    """`SERVICE`, timetabled by the built-in plugins."""
    return build(stages_for(SERVICE, pipeline={"evaluators": ["feasibility"]}))


def fast_train_copies(
    plan: Plan, offsets: Mapping[str, float], period: float | None = 3600
) -> Plan:
    """Copies of the fast train, by their names, that leave at these seconds."""
    (train,) = (train for train in plan.trains if train.id == "Fast-out-1")
    trajectory, trains, trajectories = plan.trajectories[train.id], [], {}
    for name, offset in offsets.items():
        shift = offset - float(trajectory.profile.time[0])
        calls = [
            call.replace(
                arrival=None if call.arrival is None else call.arrival + shift,
                departure=None if call.departure is None else call.departure + shift,
            )
            for call in train.calls
        ]
        trains.append(train.replace(id=name, calls=calls))
        run = trajectory.run.replace(itinerary=trajectory.run.itinerary.replace(train=name))
        trajectories[name] = trajectory.replace(run=run).shifted(shift)
    return Plan(period=period, trains=tuple(trains), trajectories=trajectories)


def require_near(found: float, wanted: float, tolerance: float, what: str) -> None:
    assert abs(found - wanted) <= tolerance, f"{what} is {found:g}, not {wanted:g} ± {tolerance:g}"


class Suite:
    """The base of the suites. railtakt verifies each answer, and a fault fails the test too."""

    _slot: ClassVar[str]
    plugin: ClassVar[str | type[Plugin]]
    """An installed plugin's name, or a class."""
    options: ClassVar[Mapping[str, Any]] = {}
    """The plugin's options, as the project file would give them."""

    @property
    def _name(self) -> str:
        return self.plugin if isinstance(self.plugin, str) else self.plugin.__name__

    def _stages(
        self, lines: Sequence[Line] = SERVICE, observers: Iterable[object] = (), **keys: Any
    ) -> Stages:
        """A run on the small line with the plugin in its slot. `keys` are the project file's."""
        picked: dict[str, object] = {}
        if self._slot not in _CALLED_BY_NAME:
            picked[self._slot] = [self._name] if self._slot in _LISTS else self._name
        if isinstance(self.plugin, str):
            options = {self._name: dict(self.options)}
            return stages_for(lines, None, observers, picked, plugins=options, **keys)
        made = self.plugin(validated(self.plugin.Options, self.options, "options"))
        return stages_for(lines, {self._name: made}, observers, picked, **keys)

    def _call(self, **arguments: Any) -> Any:
        return self._stages().call(self._slot, self._name, **arguments)

    def test_serves_its_slot(self) -> None:
        assert self._stages().registry.plugin(self._name, self._slot) is not None


class StageSuite(Suite):
    """The base for the slots that take part in building a timetable."""

    def test_builds_a_conflict_free_timetable_with_the_built_in_plugins(self) -> None:
        result = build(self._stages())
        assert result.status == "ok", f"the status is {result.status}: {result.causes}"
        assert len(result.plan.trains) == 4, "trains are missing"
