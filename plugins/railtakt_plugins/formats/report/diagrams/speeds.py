"""One train's speed profiles above the gradients of its route."""

import numpy as np

from railtakt.model import KMH, FloatArray, Profile, Regime, Trajectory
from railtakt_plugins.formats.report import style
from railtakt_plugins.formats.report.diagrams.stairways import MARGINS, distance_axis
from railtakt_plugins.formats.report.style import Json, numbers
from railtakt_plugins.formats.report.timetable import Journey

_OPERATIONAL, _OPTIMAL = "Operational", "Energy-optimal"
_PENS = {
    "Fastest": {"color": style.GREY, "width": 1.3, "dash": "dot"},
    _OPERATIONAL: {"color": style.BLUE, "width": 2},
    _OPTIMAL: {"color": style.AMBER, "width": 2},
}
_JOULES_A_KWH = 3.6e6


def coasts(profile: Profile) -> bool:
    """Whether the profile has any coasting, which only the energy tuning brings about."""
    return bool((profile.regime == Regime.COAST).any())


def speeds(journey: Journey, trajectory: Trajectory, cruising: Profile | None = None) -> Json:
    """A train's speed diagram. `cruising` is the same run without coasting, drawn beside it."""
    fastest, planned = trajectory.run.fastest, trajectory.profile
    profiles = {"Fastest": fastest} | ({_OPERATIONAL: cruising} if cruising else {})
    profiles[_OPTIMAL if coasts(planned) else _OPERATIONAL] = planned
    changes = np.union1d(np.flatnonzero(np.diff(fastest.limit)) + 1, [0, len(fastest.limit) - 1])
    limit = _curve("Limit", fastest.position[changes], fastest.limit[changes] / KMH)
    traces: list[Json] = [limit | {"line": {"color": style.INK, "width": 1, "shape": "hv"}}]
    for label, profile in profiles.items():
        rows = _rows_to_draw(profile)
        name = f"{label}<br>{profile.energy / _JOULES_A_KWH:,.0f} kWh"
        curve = _curve(name, profile.position[rows], profile.speed[rows] / KMH)
        traces.append(curve | {"line": _PENS[label]})
    traces.append(_gradients(trajectory))
    steepest = max(5.0, 1.2 * float(np.abs(traces[-1]["y"]).max()))
    return style.figure(
        traces,
        430,
        xaxis=distance_axis(journey, trajectory) | {"anchor": "y2"},
        yaxis=style.axis("Speed (km/h)", domain=[0.3, 1], rangemode="tozero"),
        yaxis2=style.axis("Gradient (‰)", domain=[0, 0.23], range=[-steepest, steepest]),
        margin=MARGINS,
    )


def _curve(name: str, position: FloatArray, values: FloatArray, unit: str = "km/h") -> Json:
    return {
        "type": "scatter",
        "mode": "lines",
        "name": name,
        "x": numbers(position / 1000),
        "y": numbers(values, 1),
        "hovertemplate": f"%{{y}} {unit} at %{{x:.2f}} km",
    }


def _rows_to_draw(profile: Profile) -> np.ndarray:
    """The rows worth drawing: changes of regime, and one for every 3 km/h between them."""
    marks = np.diff(profile.regime, prepend=-1) | np.diff(
        (profile.speed / (3 * KMH)).astype(int), prepend=-1
    )
    return np.union1d(np.flatnonzero(marks), [len(marks) - 1])


def _gradients(trajectory: Trajectory) -> Json:
    positions, slopes = [], []
    for movement in trajectory.run.path.movements:
        at, slope = movement.alignment.boundaries, movement.alignment.gradient
        rows = np.flatnonzero(np.diff(slope, prepend=np.inf))
        positions += [*np.clip(at[rows], movement.start, movement.end), movement.end]
        slopes += [*slope[rows], slope[-1]]
    return _curve("Gradient", np.array(positions), 1000 * np.array(slopes), "‰") | {
        "yaxis": "y2",
        "fill": "tozeroy",
        "line": {"color": style.GREY, "width": 1, "shape": "hv"},
        "showlegend": False,
    }
