"""One railML source into a scenario."""

import re
from collections.abc import Mapping, Sequence

from railtakt.model import InputError, Scenario, Service, Source
from railtakt.model.naming import listing
from railtakt.toolkit.files.collector import collector_paused
from railtakt.toolkit.files.xml import Element, XmlDocument, local_name, railml_documents
from railtakt_plugins.formats.railml.elements import first, parts, within
from railtakt_plugins.formats.railml.fleet import Fleet
from railtakt_plugins.formats.railml.keywords import warn_of_unknown_keywords
from railtakt_plugins.formats.railml.layout import LayoutDraft
from railtakt_plugins.formats.railml.loops import place_on_loops
from railtakt_plugins.formats.railml.notes import Notes
from railtakt_plugins.formats.railml.options import RailmlOptions
from railtakt_plugins.formats.railml.station_parts import share_tracks
from railtakt_plugins.formats.railml.trains import Trains
from railtakt_plugins.formats.railml.usage import Usage
from railtakt_plugins.formats.railml.v2 import extension
from railtakt_plugins.formats.railml.v2 import infrastructure as infrastructure_2
from railtakt_plugins.formats.railml.v2 import rolling_stock as rolling_stock_2
from railtakt_plugins.formats.railml.v2 import timetable as timetable_2
from railtakt_plugins.formats.railml.v3 import infrastructure as infrastructure_3
from railtakt_plugins.formats.railml.v3 import rolling_stock as rolling_stock_3
from railtakt_plugins.formats.railml.v3 import timetable as timetable_3

_PARTS = {"rollingstock": "rolling_stock", "timetable": "timetable"}
"""What each child of the root belongs to; all others go with the infrastructure."""


def read_source(source: Source, options: RailmlOptions) -> Scenario | None:
    """The scenario in a railML source, or None if the source is not railML."""
    found = railml_documents(source.path)
    if len(found) > 1:
        members = listing([document.member or "" for document in found])
        raise InputError(
            f"{source.path.name}: it holds several railML files ({members}). "
            "Unpack it, and list them as inputs."
        )
    if not found:
        return None
    with collector_paused():
        return _require_content(_read(found[0], source, options), found[0].place)


def _require_content(scenario: Scenario, place: str) -> Scenario:
    if any(scenario.counts.values()) and not any(scenario.replace(counts={}).inventory().values()):
        raise InputError(f"{place}: nothing in it can be used.", *scenario.warnings)
    return scenario


def _read(document: XmlDocument, source: Source, options: RailmlOptions) -> Scenario:
    notes = Notes(document.place)
    guesses: list[str] = []
    # Timetables are taken in as they are parsed, which is before the version is known.
    version_2, version_3 = (
        timetable_2.TimetableReader2(notes, options),
        timetable_3.TimetableReader3(notes, options),
    )
    usage = Usage(notes.place)
    streamed = usage.reviewing(version_2.streamed | version_3.streamed)
    if "timetable" not in source.use:
        streamed = dict.fromkeys(streamed, lambda element: None)
    root = document.load(streamed, guesses.append, usage.element_class)
    is_version_3 = _is_version_3(root)
    extension.restore(root, notes)
    counts = _inventory(root, source, is_version_3)
    if "infrastructure" in source.use:
        warn_of_unknown_keywords(parts(root, "infrastructure") + parts(root, "common"), notes)
    usage.forget()
    layout, fleet = LayoutDraft(notes, options), Fleet(notes)
    trains = Trains()
    service = Service()
    if "infrastructure" in source.use:
        (infrastructure_3 if is_version_3 else infrastructure_2).read_infrastructure(root, layout)
        place_on_loops(layout)
        share_tracks(layout)
    if "rolling_stock" in source.use:
        sections = parts(root, "rollingstock")
        fleet = (rolling_stock_3 if is_version_3 else rolling_stock_2).read_rolling_stock(
            sections, notes
        )
    if "timetable" in source.use:
        sections = parts(root, "timetable")
        trains = (
            version_3.trains(sections, fleet)
            if is_version_3
            else version_2.trains(sections, fleet, layout)
        )
        service = extension.service(sections, notes)
    notes.raise_refusals()
    for child in root if local_name(root).lower() == "railml" else [root]:
        if (part := _PARTS.get(local_name(child), "infrastructure")) in source.use:
            usage.review(child, part, emptied=streamed)
    unused = usage.report(own_file=extension.is_used(root))
    unread = notes.lose.sentences(notes.place)
    return Scenario(
        infrastructure=layout.infrastructure(),
        rolling_stock=fleet.rolling_stock(),
        timetable=trains.timetable,
        date=options.date if trains.timetable else None,
        adjacent_trains=trains.adjacent,
        service=service,
        counts=counts,
        assumptions=(*guesses, *notes.assume.sentences(notes.place)),
        warnings=(*notes.warn.sentences(notes.place), *unread, *unused.warnings()),
        unread=unread,
        credits=extension.credits(root),
        ignored=unused.ignored(),
    )


def _is_version_3(root: Element) -> bool:
    """Whether the file is railML 3. What it holds counts for more than the version it states."""
    sections = [root, *root]
    if any(
        first(section, "tracks/track/trackTopology", "trainParts") is not None
        for section in sections
    ):
        return False
    return (
        root.get("version", "").startswith("3")
        or bool(re.search(r"/3\.\d+/?}", root.tag))
        or bool(within(sections, "topology", "functionalInfrastructure", "baseItineraries"))
    )


def _inventory(root: Element, source: Source, is_version_3: bool) -> dict[str, int]:
    """How many of each thing the wanted parts of the file list."""
    counts: dict[str, int] = {}
    if "infrastructure" in source.use:
        paths = (infrastructure_3 if is_version_3 else infrastructure_2).COUNTED
        counts |= _counts(parts(root, "infrastructure"), paths)
        if is_version_3 and not counts["tracks"]:
            del counts["tracks"]  # Its net elements stand in for them.
    if "rolling_stock" in source.use:
        counts |= _counts(parts(root, "rollingstock"), rolling_stock_2.COUNTED)
    if "timetable" in source.use:
        listed = _counts(
            parts(root, "timetable"), (timetable_3 if is_version_3 else timetable_2).COUNTED
        )
        counts |= listed if listed["trains"] else {}
    return counts


def _counts(parents: Sequence[Element], paths: Mapping[str, Sequence[str]]) -> dict[str, int]:
    return {noun: len(within(parents, *of_noun)) for noun, of_noun in paths.items()}
