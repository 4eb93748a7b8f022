"""The energy that the trains take under three ways of driving."""

from collections.abc import Hashable, Iterator
from typing import NamedTuple

import numpy as np

from railtakt import model as m
from railtakt.hookspecs import Context, Plugin, hookimpl
from railtakt.toolkit.findings import indicator, table
from railtakt.toolkit.likeness import likeness
from railtakt.toolkit.motion import KWH, Economy, Way, kept, net_energy
from railtakt.toolkit.targets import visit_times


class Use(NamedTuple):
    """Traction work at the wheel in kWh, unless it is `net`; NaN where that is not known."""

    fastest: float
    reduced_speed: float
    optimal: float
    planned: float
    planned_net: float


class EnergyUse(Plugin):
    """Sets the plan's energy against fastest, reduced-speed and energy-optimal driving."""

    @hookimpl
    def evaluate(self, plan: m.Plan, context: Context) -> m.Evaluation | None:
        if not plan.trajectories:
            return None
        known: dict[Hashable, Use] = {}
        rows, uses = [], []
        for train, trajectory in plan.trajectories.items():
            if (key := likeness(trajectory.run, trajectory.profile)) not in known:
                known[key] = _use(trajectory, context)
            use, run = known[key], trajectory.run
            saving = _saving(use.planned, use.reduced_speed)
            rows.append((train, run.itinerary.line, run.path.length / 1000, *use, saving))
            uses.append(use)
        total = Use(*np.sum(uses, axis=0))
        columns = " ".join(f"{name}_kwh" for name in Use._fields)
        styles = zip(("fastest", "reduced speed", "energy-optimal", "planned"), total, strict=False)
        return m.Evaluation(
            verdict=_verdict(total),
            indicators=tuple(_indicators(total)),
            tables={
                "totals": table(
                    "Energy of all trains",
                    "driving energy_kwh saving_on_fastest_percent",
                    [(name, kwh, _saving(kwh, total.fastest)) for name, kwh in styles],
                ),
                "trains": table(
                    "Energy by train", f"train line distance_km {columns} saving_percent", rows
                ),
            },
        )


def _use(trajectory: m.Trajectory, context: Context) -> Use:
    path, formation = trajectory.run.path, trajectory.run.itinerary.formation
    way, planned = Way(path, formation), trajectory.profile
    places = [visit.position for visit in path.visits]
    times = visit_times(trajectory).tolist()
    targets = [m.Target(arrival=arrival, departure=departure) for arrival, departure in times]
    reduced = context.call("running_time", path=path, formation=formation, targets=targets)
    is_tuned = (planned.regime == m.Regime.COAST).any()
    optimal = planned if is_tuned else Economy(way, planned).profile(kept(places))
    works = [way.work(one)[0] for one in (trajectory.run.fastest, reduced, optimal, planned)]
    net = net_energy(way, planned)
    return Use(*np.array([*works, np.nan if net is None else net]) / KWH)


def _saving(energy: float, instead_of: float) -> float:
    return 100 * (1 - energy / instead_of) if instead_of > 0 else 0.0


def _indicators(total: Use) -> Iterator[m.Indicator]:
    saving = _saving(total.planned, total.reduced_speed)
    yield indicator("energy_saving_percent", "Energy saved on reduced-speed driving", saving)
    yield indicator("energy_kwh", "Traction work at the wheel", total.planned)
    yield indicator("energy_fastest_kwh", "Traction work of the fastest runs", total.fastest)
    yield indicator(
        "energy_reduced_speed_kwh", "Traction work at reduced speed", total.reduced_speed
    )
    yield indicator("energy_optimal_kwh", "Traction work of energy-optimal driving", total.optimal)
    if not np.isnan(total.planned_net):
        yield indicator("net_energy_kwh", "Net energy from the supply", total.planned_net)


def _verdict(total: Use) -> str:
    taken = f"The trains take {total.planned:,.0f} kWh at the wheel"
    if (possible := _saving(total.optimal, total.planned)) >= 0.05:
        return f"{taken}; energy-optimal driving would save up to {possible:.1f}%."
    return (
        f"{taken}: {_saving(total.planned, total.reduced_speed):.1f}% less than at reduced speed, "
        f"and {_saving(total.planned, total.fastest):.1f}% less than in their fastest runs."
    )
