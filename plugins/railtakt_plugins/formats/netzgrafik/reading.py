"""From the text of a drawing to a scenario, with all that had to be assumed."""

from collections.abc import Iterable, Iterator

from railtakt.model import Call, InputError, Scenario, Service, Train
from railtakt.model.naming import listing
from railtakt.toolkit.files.text import parse_json
from railtakt_plugins.formats.netzgrafik.document import HOUR, document_of
from railtakt_plugins.formats.netzgrafik.drawing import Drawing
from railtakt_plugins.formats.netzgrafik.network import network_of
from railtakt_plugins.formats.netzgrafik.options import DrawingOptions
from railtakt_plugins.formats.netzgrafik.runs import DrawnRun, RunDirection
from railtakt_plugins.formats.netzgrafik.unused import unused_content

FORMAT = "netzgrafik"


def scenario_of(text: str, place: str, options: DrawingOptions) -> Scenario:
    data, warnings = parse_json(text, place), list[str]()
    document = document_of(data, place)
    try:
        drawing = Drawing(document, options)
        network, schedule = network_of(drawing, warnings.append) if drawing.runs else (None, None)
    except InputError as error:
        raise error.at(place) from None
    unused = unused_content(drawing, data, place)
    return Scenario(
        infrastructure=drawing.infrastructure,
        timetable=tuple(
            train
            for run in drawing.runs
            for way in run.served
            for train in _trains(drawing, run, way)
        ),
        service=Service(period=drawing.period, resolution=drawing.step),
        network=network,
        schedule=schedule,
        counts={"lines": len(document.trainruns)},
        documents={FORMAT: text},
        assumptions=tuple(_assumptions(drawing)),
        warnings=(*_sentences(_irregularities(drawing)), *warnings, *unused.warnings()),
        ignored=unused.ignored(),
    )


def _trains(drawing: Drawing, run: DrawnRun, way: RunDirection) -> Iterator[Train]:
    points = [drawing.points[n].id for n in (way.legs[0].start, *(leg.end for leg in way.legs))]
    stops, following = [way.stops[-1], *way.stops], _following(drawing, run, way)
    for number, name in enumerate(drawing.trains(run, way)):
        start = (way.times[0] + number * run.interval) % drawing.period
        times = [None, *(time - way.times[0] + start for time in way.times), None]
        calls = (
            Call(point=point, arrival=arrival, departure=departure, stops=halts)
            for point, arrival, departure, halts in zip(
                points, times[::2], times[1::2], stops, strict=True
            )
        )
        onward = tuple(following[number : number + 1])
        yield Train(id=name, line=run.name, calls=tuple(calls), next_trains=onward)


def _following(drawing: Drawing, run: DrawnRun, way: RunDirection) -> list[str]:
    """The train that each of a way's trains turns into."""
    if run.closed or len(run.served) == 1:
        return []
    back = run.opposite(way)
    names = drawing.trains(run, back)
    laps = (way.times[-1] + drawing.turnaround(run, way) - back.times[0]) // run.interval
    return [names[(number + laps) % len(names)] for number in range(len(names))]


def _sentences(findings: Iterable[tuple[str, str]]) -> list[str]:
    """One sentence for each pattern, with the names that it was found for."""
    names: dict[str, dict[str, None]] = {}
    for pattern, name in findings:
        names.setdefault(pattern, {})[name] = None
    return [pattern.format(listing(list(found))) for pattern, found in names.items()]


def _assumptions(drawing: Drawing) -> Iterator[str]:
    options = drawing.options
    if "section_tracks" not in options.model_fields_set:
        which = "Sections with no tracks given" if options.sections else "Sections"
        yield f"{which} are taken as double track (plugins.netzgrafik.sections)."
    yield (
        "A node has as many tracks as platform edges, unless plugins.netzgrafik.platforms says "
        "otherwise. Any train may take any of them, also to pass, and stays on it to turn."
    )
    yield "A drawn travel time is taken as the least, since the file holds no minimum."
    yield from _sentences(_missing_data(drawing))


def _missing_data(drawing: Drawing) -> Iterator[tuple[str, str]]:
    rare = {
        category.id
        for category in drawing.document.metadata.trainrun_time_categories
        if not category.always
    }
    if not any(node.ports for node in drawing.document.nodes):
        yield "The file has no ports: sections join source to target, with a stop at a dwell.", ""
    for run in drawing.runs:
        norms = run.category
        if run.trainrun.trainrun_time_category_id in rare:
            yield "{} run only at certain times, and are taken to run at all times.", run.name
        headways = (norms.section_headway, norms.node_headway_stop, norms.node_headway_non_stop)
        if None in headways or "minimal_turnaround_time" not in norms.model_fields_set:
            yield "The categories {} lack norms; assumed the editor's defaults.", norms.short_name
        if any(leg.section.number_of_stops for leg in run.forward.legs):
            yield "{} have stops with no node, which count as travel time.", run.name
        for node in (drawing.nodes[n] for leg in run.forward.legs for n in (leg.start, leg.end)):
            name = drawing.name(node.id)
            if not drawing.platforms[node.id]:
                yield "{} have no platform count; assumed as many tracks as are needed.", name
            if node.stop_time(norms.fach_category) is None:
                yield "{} lack a stop time for some category; assumed 0.", name
            if node.connections and node.connection_time is None:
                yield "{} have no connection time; assumed 0.", name


def _irregularities(drawing: Drawing) -> Iterator[tuple[str, str]]:
    drawn = [run.trainrun.id for run in drawing.runs]
    for trainrun in (entry for entry in drawing.document.trainruns if entry.id not in drawn):
        yield "The train runs with the ids {} have no sections.", str(trainrun.id)
    for run in drawing.runs:
        legs = run.served[0].legs
        if drawn.count(run.trainrun.id) > 1:
            yield "{} are parts of runs that have gaps; each is timed by itself.", run.name
        if len(run.served) == 1 and any(leg.side == "target" for leg in legs):
            yield "The one-way runs {} have sections both ways; the majority decides.", run.name
        if len(run.served) == 2 and any(
            mirrored and (stamp.time + opposite.time) % HOUR
            for leg in legs
            for stamp, opposite, mirrored in zip(
                leg.stamps, leg.back.stamps[::-1], leg.symmetric, strict=True
            )
        ):
            yield "{} are marked symmetric but not drawn so; they keep their own axes.", run.name
