"""Writing railML 2.5. What it cannot hold goes into the extension that extension.xsd describes."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from railtakt import model as m
from railtakt_plugins.formats.railml.export.document import EXTENSION_FILE, Ids, new_root
from railtakt_plugins.formats.railml.export.infrastructure import write_infrastructure
from railtakt_plugins.formats.railml.export.markup import DECLARATION, Element
from railtakt_plugins.formats.railml.export.rolling_stock import write_rolling_stock
from railtakt_plugins.formats.railml.export.timetable import write_timetable
from railtakt_schemas import EXTENSION_XSD

__all__ = ["write_content", "write_result"]


def write_result(result: m.Result, folder: Path) -> None:
    """Add timetable.railml, and the extension's schema, without which no validator accepts it.

    A bare event network has nothing that railML holds, so it gets neither.
    """
    scenario, plan = result.scenario, result.plan
    if scenario.network and not (plan.trains or scenario.infrastructure.tracks):
        return
    if scenario.service.period != plan.period:
        scenario = scenario.replace(
            service=scenario.service.model_copy(update={"period": plan.period})
        )
    _save(_document(scenario, plan.trains, plan.trajectories), folder / "timetable.railml")


def write_content(scenario: m.Scenario, plan: m.Plan | None, file: Path) -> None:
    """Write the scenario, a plan's blocking times and the extension's schema, for `convert`."""
    if scenario.network and not any(scenario.inventory().values()):
        raise m.InputError("An event network holds nothing that railML has. Use --to lintim.")
    _save(_document(scenario, scenario.timetable, plan.trajectories if plan else {}), file)


def _save(root: Element, file: Path) -> None:
    with file.open("w", encoding="utf-8", newline="") as stream:
        stream.write(DECLARATION)
        stream.writelines(root.lines())
    file.with_name(EXTENSION_FILE).write_bytes(EXTENSION_XSD.read_bytes())


def _document(
    scenario: m.Scenario, trains: Sequence[m.Train], trajectories: Mapping[str, m.Trajectory]
) -> Element:
    infrastructure = _with_points_of(trains, scenario)
    root, ids = new_root(scenario.credits), Ids()
    stock = scenario.rolling_stock
    ids.reserve(
        track=infrastructure.tracks,
        point=infrastructure.points,
        formation=stock.formations,
        train=trains,
        signal=infrastructure.signals,
        switch=infrastructure.switches,
        detector=infrastructure.detectors,
        platform=infrastructure.platforms,
        stop_post=infrastructure.stop_posts,
        route=infrastructure.routes,
        vehicle=stock.vehicles,
    )
    write_infrastructure(root, infrastructure, ids)
    write_rolling_stock(root, stock, ids)
    write_timetable(root, trains, trajectories, scenario.service, ids)
    return root


def _with_points_of(trains: Sequence[m.Train], scenario: m.Scenario) -> m.Infrastructure:
    """The infrastructure with every point that the trains call at, as railML requires."""
    infrastructure = scenario.infrastructure
    known = {point.id for point in infrastructure.points}
    names = scenario.network.point_names if scenario.network else {}
    called = dict.fromkeys(call.point for train in trains for call in train.calls)
    lacking = [m.Point(id=point, name=names.get(point)) for point in called if point not in known]
    return infrastructure.replace(points=(*infrastructure.points, *lacking))
