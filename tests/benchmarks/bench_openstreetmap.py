"""Reading maps: the time beside osmium's own, its growth with size, and the shortest ways."""

import networkx as nx
import osmium
from measuring import command, percent_above, python, scratch, timed
from section import heading, outside_data, paragraph, sized, table

import railtakt
from outside import SHARED
from railtakt.toolkit.tracks.graph import TrackGraph

COPIES, REPEATS = sized((10, 3), quick=(2, 1))
ID_STEP = 2**35 // 16
NAUMBURG, HALLE = "Naumburg (Saale) Hauptbahnhof", "Halle (Saale) Hauptbahnhof"
REFERENCE_KM = {
    ("Erfurt Hbf", HALLE): 92.0,
    ("Erfurt Hbf", "Weimar"): 21.2,
    (NAUMBURG, "Weißenfels"): 13.5,
    (NAUMBURG, HALLE): 45.6,
}
"""From a separate script, which allows no turn over 40°."""


def layout_of(file):
    return railtakt.load({"inputs": [str(file)]}).scenario.infrastructure


def every_tag(file):
    return sum(len(dict(found.tags)) for found in osmium.FileProcessor(str(file)))


def tile(source, target):
    """Synthetic: copies of the map side by side, each 2° further east."""
    numbers = {}

    def renumbered(kind, number, copy):
        return copy * ID_STEP + numbers.setdefault((kind, number), len(numbers) + 1)

    with osmium.SimpleWriter(str(target)) as writer:
        for types in (osmium.osm.NODE, osmium.osm.WAY):
            for copy in range(COPIES):
                for found in osmium.FileProcessor(str(source), types):
                    if found.is_node():
                        changes = {"location": (found.lon + 2 * copy, found.lat)}
                    else:
                        changes = {"nodes": [renumbered("n", n.ref, copy) for n in found.nodes]}
                    number = renumbered(found.type_str(), found.id, copy)
                    writer.add(found.replace(id=number, **changes))
    return target


def reading(file):
    layout, seconds = timed(layout_of, file, repeats=REPEATS)
    baseline = timed(every_tag, file, repeats=REPEATS).seconds if file.suffix == ".pbf" else None
    whole = python("-m", "railtakt", "inspect", file, RAILML_SCHEMAS="")
    assumed = sum(signal.is_assumed for signal in layout.signals)
    mapped = sum(signal.is_main for signal in layout.signals) - assumed
    kilometres = sum(track.length for track in layout.tracks) / 1000
    figures = kilometres, len(layout.points), mapped, assumed
    return file.name, *figures, seconds, baseline, whole.seconds, whole.megabytes


def shortest_km(layout, start, end):
    """Between the stations' stop nodes, with no reversal."""
    graph, web = TrackGraph(layout), nx.DiGraph()
    for arc, onward in enumerate(graph.successors):
        web.add_weighted_edges_from((arc, following, graph.length[arc]) for following in onward)
    spots = {
        point.id: [graph.locate(at.track, at.position, up) for at in point.places for up in (0, 1)]
        for point in layout.points
    }
    for arc, offset in spots[start]:
        metres = graph.length[arc] - offset
        web.add_weighted_edges_from(
            (start, following, metres) for following in graph.successors[arc]
        )
    web.add_weighted_edges_from((arc, end, offset) for arc, offset in spots[end])
    return nx.dijkstra_path_length(web, start, end) / 1000


def main():
    folder = outside_data("osm")
    source = folder / "erfurt-halle.osm.pbf"
    layout = layout_of(source)
    heading("Reading OpenStreetMap")
    paragraph(f"""
        The maps are © OpenStreetMap contributors. The last is synthetic: {COPIES} copies of
        Erfurt–Halle side by side. Reading is processor time. Its baseline is osmium alone, handing
        every object's tags to Python. `inspect` is the whole command, on the clock.""")
    columns = {
        "Map": "",
        "Track (km)": ",.0f",
        "Points": "d",
        "Main signals, mapped": ",d",
        "Assumed": ",d",
        "Reading (s)": ".2f",
        "osmium alone (s)": ".2f",
        "`inspect` (s)": ".1f",
        "Memory (MB)": ".0f",
    }
    with scratch() as temporary:
        tiled = tile(source, temporary / f"erfurt-halle-x{COPIES}.osm.pbf")
        table(columns, map(reading, [*sized(sorted(folder.iterdir()), quick=[source]), tiled]))
    paragraph("The shortest ways, beside those of a separate script that allows no turn over 40°.")
    lengths = {pair: shortest_km(layout, *pair) for pair in REFERENCE_KM}
    table(
        {"From – to": "", "km": ".2f", "Reference": ".1f", "Difference (%)": "+.1f"},
        (
            (" – ".join(pair), lengths[pair], known, percent_above(lengths[pair], known))
            for pair, known in REFERENCE_KM.items()
        ),
    )
    paragraph("`railtakt run` with a synthetic plan of four lines on Erfurt–Halle.")
    with scratch() as temporary:
        project = SHARED / "projects" / "erfurt-halle.toml"
        quicker = sized([], quick=["--set=pipeline.tuning=[]", "--set=pipeline.evaluators=[]"])
        run = command("run", project, *quicker, out=temporary / "result", exits=(0, 1))
    columns = {"Status": "", "Rounds": "d", "Time (s)": ".1f", "Memory (MB)": ".0f"}
    table(columns, [(run.summary["status"], run.summary["iterations"], *run[:2])])


if __name__ == "__main__":
    main()
