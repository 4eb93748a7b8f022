"""The occupation of corridors and stations against their limits."""

from collections.abc import Sequence

from railtakt.model import Occupation
from railtakt_plugins.formats.report import style
from railtakt_plugins.formats.report.style import Json

MOST_AREAS = 40


def occupation(areas: Sequence[Occupation]) -> Json:
    """A bar for each area's occupation, with its limit marked, the busiest first."""
    areas = sorted(areas, key=lambda area: -area.percent)[:MOST_AREAS]
    colours = {"Corridor": style.BLUE, "Station": style.SKY, "Over its limit": style.ALARM}
    groups = ["Over its limit" if area.exceeded else area.kind.capitalize() for area in areas]
    traces: list[Json] = [
        {
            "type": "bar",
            "orientation": "h",
            "name": name,
            "y": rows,
            "x": [round(areas[row].percent, 1) for row in rows],
            "texttemplate": "%{x:.1f}",
            "textangle": 0,
            "marker": {"color": colour},
            "hoverinfo": "x",
        }
        for name, colour in colours.items()
        if (rows := [row for row, group in enumerate(groups) if group == name])
    ]
    limit = {"symbol": "line-ns", "size": 18, "line": {"color": style.INK, "width": 2}}
    traces.append(
        {
            "type": "scatter",
            "mode": "markers",
            "name": "Limit",
            "y": list(range(len(areas))),
            "x": [area.limit for area in areas],
            "marker": limit,
            "hoverinfo": "x",
        }
    )
    return style.figure(
        traces,
        max(110 + 22 * len(areas), 190),
        xaxis=style.axis("Occupation (%)", range=[0, max(100, areas[0].percent * 1.05)]),
        yaxis=style.named_axis(
            range(len(areas)),
            [area.name for area in areas],
            range=[len(areas) - 0.4, -0.6],
            showgrid=False,
        ),
        barmode="overlay",
    )
