"""From a map file to a scenario."""

from railtakt.model import InputError, Scenario
from railtakt.toolkit.files.collector import collector_paused
from railtakt.toolkit.files.text import read_json
from railtakt_plugins.formats.osm.coverage import Coverage
from railtakt_plugins.formats.osm.elements import MapElements
from railtakt_plugins.formats.osm.layout import LayoutBuilder
from railtakt_plugins.formats.osm.options import MapOptions
from railtakt_plugins.formats.osm.overpass import read_overpass
from railtakt_plugins.formats.osm.packing import MapFile, unpacked
from railtakt_plugins.formats.osm.streaming import stream
from railtakt_plugins.formats.osm.survey import Survey
from railtakt_plugins.formats.osm.unused import unused_content

CREDIT = "Map data © OpenStreetMap contributors, under the ODbL (openstreetmap.org/copyright)."


@collector_paused()
def read_map(file: MapFile, options: MapOptions) -> Scenario:
    elements, name, assumed = MapElements(options), file.path.name, list[str]()
    with unpacked(file) as plain:
        try:
            if file.encoding == "json":
                read_overpass(read_json(plain, assumed.append), elements)
            else:
                stream(plain, file.encoding, elements)
            survey = Survey(elements)
        except InputError as error:
            raise InputError(*(_placed(p, str(plain), file) for p in error.problems)) from None
    coverage, unused = Coverage(survey), unused_content(survey, name)
    rules = (*coverage.assumptions(), *survey.notes.assumptions())
    return Scenario(
        infrastructure=LayoutBuilder(survey).build(),
        assumptions=(*assumed, *(f"{name}: {text}" for text in rules)),
        warnings=(*(f"{name}: {text}" for text in survey.notes.warnings()), *unused.warnings()),
        ignored=unused.ignored(),
        coverage=tuple(coverage.by_corridor()),
        credits=(CREDIT,),
    )


def _placed(problem: str, plain: str, file: MapFile) -> str:
    """The problem with the user's file in front, and never the unpacked copy."""
    rest = problem.removeprefix(plain) if problem.startswith(plain) else f": {problem}"
    return f"{file.path}{rest}"
