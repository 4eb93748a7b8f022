"""The energy that the trains take under three ways of driving."""

from collections.abc import Hashable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from railtakt import model as m
from railtakt.hookspecs import Context, Plugin, hookimpl
from railtakt.toolkit.motion.energy import KWH, net_energy
from railtakt.toolkit.motion.identical_runs import motion_key
from railtakt.toolkit.motion.targets import visit_times
from railtakt.toolkit.motion.train_on_path import TrainOnPath
from railtakt.toolkit.reporting.tables import indicator, table
from railtakt_plugins._shared.motion.windows import fixed_passing_times


class EnergyFigures(NamedTuple):
    """Traction work at the wheel in kWh, by way of driving."""

    fastest: float
    reduced_speed: float
    optimal: float
    planned: float
    planned_net: float
    """The net energy from the supply instead; NaN if the formation lacks the data."""


class EnergyUse(Plugin):
    """Sets the plan's energy against fastest, reduced-speed and energy-optimal driving."""

    @hookimpl
    def evaluate(self, plan: m.Plan, context: Context) -> m.Evaluation | None:
        if not plan.trajectories:
            return None
        keys = {
            train: motion_key(trajectory.run, trajectory.profile)
            for train, trajectory in plan.trajectories.items()
        }
        distinct: dict[Hashable, m.Trajectory] = {}
        for train, key in keys.items():
            distinct.setdefault(key, plan.trajectories[train])
        optimal = _optimal_profiles(distinct, context)
        known = {key: _figures(distinct[key], optimal[key], context) for key in distinct}
        rows, all_figures = [], []
        for train, key in keys.items():
            figures, run = known[key], plan.trajectories[train].run
            saving = _saving(figures.planned, figures.reduced_speed)
            rows.append((train, run.itinerary.line, run.path.length / 1000, *figures, saving))
            all_figures.append(figures)
        total = EnergyFigures(*np.sum(all_figures, axis=0))
        columns = " ".join(f"{name}_kwh" for name in EnergyFigures._fields)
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


def _optimal_profiles(
    trajectories: Mapping[Hashable, m.Trajectory], context: Context
) -> dict[Hashable, m.Profile]:
    """A train that coasts has been tuned. The others are optimised here, at their own times."""
    profiles = {key: trajectory.profile for key, trajectory in trajectories.items()}
    tasks = {}
    for key, trajectory in trajectories.items():
        if m.Regime.COAST not in trajectory.profile.regime:
            path, formation = trajectory.run.path, trajectory.run.itinerary.formation
            windows = fixed_passing_times(visit.position for visit in path.visits)
            tasks[key] = m.DrivingTask(path, formation, trajectory.profile, windows)
    answers = context.drive_efficiently(list(tasks.values()))
    return profiles | dict(zip(tasks, answers, strict=True))


def _figures(trajectory: m.Trajectory, optimal: m.Profile, context: Context) -> EnergyFigures:
    run, formation = trajectory.run, trajectory.run.itinerary.formation
    train = TrainOnPath(run.path, formation, context.forces(run.path, formation))
    times = visit_times(trajectory).tolist()
    targets = [m.Target(arrival=arrival, departure=departure) for arrival, departure in times]
    reduced = context.drive(run.path, formation, targets)
    factor = train.energy_factor(reduced)
    traction, braking = train.work(trajectory.profile)
    net = net_energy(formation, factor * traction, braking)
    joules = (
        run.fastest.energy or train.work(run.fastest)[0],
        factor * train.work(reduced)[0],
        factor * train.work(optimal)[0],
        factor * traction,
        np.nan if net is None else net,
    )
    return EnergyFigures(*np.array(joules) / KWH)


def _saving(energy: float, instead_of: float) -> float:
    return 100 * (1 - energy / instead_of) if instead_of > 0 else 0.0


def _indicators(total: EnergyFigures) -> Iterator[m.Indicator]:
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


def _verdict(total: EnergyFigures) -> str:
    taken = f"The trains take {total.planned:,.0f} kWh at the wheel"
    if (possible := _saving(total.optimal, total.planned)) >= 0.05:
        return f"{taken}; energy-optimal driving would save up to {possible:.1f}%."
    return (
        f"{taken}: {_saving(total.planned, total.reduced_speed):.1f}% less than at reduced speed, "
        f"and {_saving(total.planned, total.fastest):.1f}% less than in their fastest runs."
    )
