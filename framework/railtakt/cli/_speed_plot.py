"""A web page with the speed profiles of one run, over the height of its track."""

from collections.abc import Mapping
from html import escape
from pathlib import Path

import numpy as np
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from railtakt.model import KMH, InputError, Profile, Regime
from railtakt.pipeline.jobs.single_run import SingleRun
from railtakt.toolkit.motion.energy import KWH

_COLOURS = ("#d55e00", "#0072b2", "#009e73")
_GREY = "#8a8f98"


def write_plot(file: Path, run: SingleRun, profiles: Mapping[str, Profile]) -> None:
    """The page needs no network. The last profile is the one that stands out."""
    figure = make_subplots(rows=2, shared_xaxes=True, row_heights=[4, 1], vertical_spacing=0.03)
    course, limits = run.on_path.course, run.fastest
    line = {"color": _GREY, "width": 1, "shape": "hv"}
    figure.add_scatter(x=limits.position / 1000, y=limits.limit / KMH, name="Limit", line=line)
    for number, (name, profile) in enumerate(profiles.items(), 1):
        width = 3 if number == len(profiles) else 1.5
        figure.add_trace(_speed_line(name, profile, _COLOURS[number - 1], width))
    height = np.append(0, np.cumsum(course.gradient * np.diff(course.position)))
    figure.add_scatter(
        x=course.position / 1000, y=height, name="Height", line_color=_GREY, row=2, col=1
    )
    figure.update_traces(mode="lines")
    figure.update_traces(showlegend=False, row=2)
    figure.update_yaxes(title_text="Speed (km/h)", rangemode="tozero", row=1)
    figure.update_yaxes(title_text="Height (m)", row=2)
    figure.update_xaxes(title_text="Distance (km)", row=2)
    first, *_, last = run.point_names()
    figure.update_layout(
        title=escape(f"{run.formation.name or run.formation.id}: {first} to {last}", quote=False),
        template="plotly_white",
        legend={"orientation": "h", "y": 1.0, "yanchor": "bottom"},
    )
    try:
        file.write_text(figure.to_html(div_id="run"), encoding="utf-8")
    except OSError as error:
        raise InputError(f"{file}: cannot be written: {error.strerror}.") from None


def _speed_line(name: str, profile: Profile, colour: str, width: float) -> go.Scatter:
    rows = zip(profile.regime.tolist(), profile.time.tolist(), strict=True)
    return go.Scatter(
        x=profile.position / 1000,
        y=profile.speed / KMH,
        name=f"{name}: {profile.duration:.1f} s, {profile.energy / KWH:.1f} kWh",
        text=[f"{Regime(regime).name.lower()} at {time:.0f} s" for regime, time in rows],
        hovertemplate="%{x:.2f} km, %{y:.0f} km/h<br>%{text}<extra></extra>",
        line={"color": colour, "width": width},
    )
