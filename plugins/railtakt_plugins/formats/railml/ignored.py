"""What a file holds that the reader has no use for."""

from collections import Counter
from collections.abc import Iterable

from railtakt.toolkit.files.xml import Element, line_of, local_name
from railtakt_plugins.formats.railml.elements import EXTENSION

_SEARCHED = """
    infrastructure rollingstock timetable tracks track trackTopology trackElements ocsElements
    vehicles vehicle engine formations formation common interlocking functionalInfrastructure
    geometry assetsForIL assetsForInterlockings assetsForInterlocking
"""
_READ = """
    metadata name designator additionalName length states elementState linearLocation
    trackBegin trackEnd connections crossSections infraAttrGroups infraAttrGroupRefs
    operationControlPoints speedProfiles routes speedChanges gradientChanges radiusChanges
    platformEdges signals trainDetectionElements stopPosts
    propulsion wagon vehicleBrakes trainOrder trainBrakes trainBrakeOperation trainResistance
    powerMode brakes drivingResistance trainEngine
    timetablePeriods operatingPeriods trainParts trains trainGroups rosterings
    baseItineraries itineraries operationalTrains validities
    positioning topology infrastructureStates gradientCurves horizontalCurves borders bufferStops
    crossings operationalPoints platforms signalsIS speeds stoppingPlaces switchesIS
    overlaps signalsIL switchesIL tvdSections specificIMs specificInfrastructureManagers
"""
SEARCHED = frozenset(_SEARCHED.split())
"""Elements of which some children are read."""
READ = frozenset(_READ.split())


def ignored(sections: Iterable[Element], skipped: Counter[str]) -> list[str]:
    """Such as `3 tunnel (line 40)`. `skipped` counts those that were met while streaming."""
    counts, lines = Counter(skipped), dict[str, int]()
    waiting = list(sections)[::-1]
    while waiting:
        element = waiting.pop()
        name = local_name(element)
        if name in SEARCHED:
            waiting += reversed(element)
        elif name not in READ and not element.tag.startswith(EXTENSION):
            is_list = not element.attrib and (len(element) or name.endswith("s"))
            for one in element if is_list else [element]:
                counts[local_name(one)] += 1
                lines.setdefault(local_name(one), line_of(one))
    return [
        f"{count} {name}" + (f" (line {lines[name]})" if name in lines else "")
        for name, count in sorted(counts.items())
    ]
