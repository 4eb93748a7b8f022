"""What railtakt's own files add to railML 2, as the schema extension.xsd describes it."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any, TypeVar

import numpy as np
from pydantic import TypeAdapter, ValidationError
from pydantic_core import from_json

from railtakt import model as m
from railtakt.model.naming import validated
from railtakt.toolkit.files.xml import Element
from railtakt_plugins.formats.railml.elements import DUBLIN_CORE, EXTENSION, Names, flag
from railtakt_plugins.formats.railml.layout import LayoutDraft
from railtakt_plugins.formats.railml.masses import TONNE
from railtakt_plugins.formats.railml.notes import LARGEST, Notes

M = TypeVar("M", bound=m.Model)
_PORTIONS = TypeAdapter(tuple[m.Portion, ...])
_REFERENCES = ("ocpRef", "entryRef", "exitRef", "vehicleRef")
_ROUNDING = {"vMax": 0.05, "speed": 0.05, "proceedSpeed": 0.05, "slope": 5e-4, "bruttoWeight": 5e-4}


def is_used(root: Element) -> bool:
    return EXTENSION[1:-1] in root.nsmap.values()


def credits(root: Element) -> tuple[str, ...]:
    """Those of the inputs that railtakt wrote the file from."""
    rights = root.iterfind(f"{{*}}metadata/{{{DUBLIN_CORE}}}rights") if is_used(root) else ()
    return tuple(element.text for element in rights if element.text)


def own_ids(root: Element) -> dict[str, str]:
    """railtakt's id for each XML id that differs from it."""
    if not is_used(root):
        return {}
    renamed = (element for element in root.iter() if f"{EXTENSION}id" in element.attrib)
    return {element.get("id", ""): element.get(f"{EXTENSION}id", "") for element in renamed}


def restore(root: Element, notes: Notes) -> None:
    """Put railtakt's ids and unrounded values in place of what railML could hold of them."""
    if not is_used(root):
        return
    ids = own_ids(root)
    for element in root.iter():
        for key, text in element.items():
            if key in _REFERENCES and text in ids:
                element.set(key, ids[str(text)])
            elif (plain := str(key).removeprefix(EXTENSION)) != key:
                _restore_twin(element, plain, str(text), notes)


def _restore_twin(element: Element, key: str, text: str, notes: Notes) -> None:
    if key in ("function", "ocpRef") and not element.get(key):
        element.set(key, text)
    elif key in _ROUNDING and element.get(key, "end") != "end":
        near, exact = (notes.number(element, name, "any") for name in (key, EXTENSION + key))
        # Where they differ by more than rounding, the railML attribute was edited.
        if near is not None and exact is not None and abs(near - exact) <= _ROUNDING[key] * 1.001:
            element.set(key, text)


def complete_layout(parts: Sequence[Element], layout: LayoutDraft) -> None:
    for topology in (
        element for part in parts for element in part.iterchildren(f"{EXTENSION}topology")
    ):
        layout.joints = _links(topology, layout)
        switches = (
            _checked(m.Switch, element, layout.notes, links=_links(element, layout))
            for element in topology.iterchildren(f"{EXTENSION}switch")
        )
        layout.switches = [
            switch for switch in switches if switch and _is_on_track(switch, topology, layout)
        ]


def closures(track: Element, notes: Notes) -> tuple[m.Span, ...]:
    spans = (
        _checked(m.Span, element, notes) for element in track.iterchildren(f"{EXTENSION}closure")
    )
    return tuple(filter(None, spans))


def overlap_end(route: Element, layout: LayoutDraft) -> m.Location | None:
    element = route.find(f"{EXTENSION}overlapEnd")
    end = None if element is None else _checked(m.Location, element, layout.notes)
    return end if end and _is_on_track(end, route, layout) else None


def _links(parent: Element, layout: LayoutDraft) -> list[m.Link]:
    links = []
    for link in parent.iterchildren(f"{EXTENSION}link"):
        given = (_checked(m.Port, port, layout.notes) for port in link)
        ports = [port for port in given if port and _is_on_track(port, link, layout)]
        limit = layout.notes.number(link, "speedLimit", "positive")
        if len(ports) == 2:
            links.append(m.Link(one=ports[0], other=ports[1], speed_limit=limit))
        else:
            layout.notes.refuse(link, "it must have two ports.")
    return links


def _is_on_track(place: m.Location, element: Element, layout: LayoutDraft) -> bool:
    if place.track in layout.tracks:
        return layout.on_track(element, place.track, place.position, keep=False) is not None
    template = 'its track "{}" is not in the file. After editing the tracks, remove this element.'
    layout.notes.refuse(element, template, place.track)
    return False


def stands_for_a_train(vehicle: Element) -> bool:
    return bool(flag(vehicle, f"{EXTENSION}wholeTrain"))


def formation_fields(formation: Element, names: Names, notes: Notes) -> dict[str, Any] | None:
    """The exact values of a formation that railtakt wrote, or None for any other formation."""
    physics = formation.find(f"{EXTENSION}physics")
    if physics is None:
        return None
    keys = ("power", "braking", "efficiency", "regeneration")
    return {
        **names,
        **{key: notes.number(physics, key) for key in keys},
        "length": notes.number(formation, "length"),
        "mass": notes.quantity(formation, "bruttoWeight", TONNE),
        "max_speed": notes.quantity(formation, "speed", m.KMH),
        "rotating_mass": notes.number(physics, "rotatingMass"),
        "resistance": physics.get("resistance", "").split() or None,
        "vehicles": [
            vehicle.get("id", "") for vehicle in physics.iterchildren(f"{EXTENSION}vehicle")
        ],
        "tractive_effort": [
            (notes.number(row, "speed"), notes.number(row, "force"))
            for row in physics.iterchildren(f"{EXTENSION}effort")
        ],
        "categories": list(filter(None, physics.get("categories", "").split(";"))),
        "electric": flag(physics, "electric"),
        **{key: physics.get(key, "").split() for key in ("voltages", "gauges")},
        "assumed": physics.get("assumed", "").split(),
    }


def trace(profile: Element, notes: Notes) -> m.Trace | None:
    """The rows of a speed profile, if it has any."""
    if not (text := profile.findtext(f"{EXTENSION}rows")):
        return None
    with suppress(ValueError):
        rows = np.array(text.split(), dtype=float).reshape(-1, 4)
        in_range = (np.abs(rows) <= LARGEST).all()
        if len(rows) > 1 and in_range and np.isin(rows[:, 3], list(m.Regime)).all():
            position, time, speed, regime = rows.T
            return m.Trace(position=position, time=time, speed=speed, regime=regime)
    notes.warn(profile, "its rows are damaged; the train is driven anew.")
    return None


def service(timetables: Sequence[Element], notes: Notes) -> m.Service:
    """The period, and the line plan that the timetable was made for."""
    for timetable in timetables:
        period = notes.number(timetable, f"{EXTENSION}period", "positive")
        try:
            keys = from_json(timetable.findtext(f"{EXTENSION}service") or "{}")
        except ValueError as error:
            notes.refuse(timetable, "its service is not valid JSON: {}.", error)
            continue
        if period or keys:
            data = keys | {"period": period} if isinstance(keys, dict) else keys
            try:
                return validated(m.Service, data, "its service")
            except m.InputError as error:
                notes.refuse(timetable, "{}", " ".join(error.problems))
    return m.Service()


def portions(call: Element, notes: Notes) -> tuple[m.Portion, ...]:
    """The portions with which the train leaves an ocpTT, from its front to its rear."""
    text = call.get(f"{EXTENSION}portions")
    try:
        return _PORTIONS.validate_json(text) if text else ()
    except ValidationError as error:
        notes.refuse(call, "its portions are wrong: {}.", error.errors()[0]["msg"].lower())
        return ()


def _checked(model: type[M], element: Element, notes: Notes, **more: object) -> M | None:
    """A model built from the element's attributes. If they are wrong, the file is refused."""
    try:
        return model.model_validate(dict(element.items()) | more)
    except ValidationError as error:
        for detail in error.errors():
            notes.refuse(element, "its {} is wrong: {}.", detail["loc"][0], detail["msg"].lower())
        return None
