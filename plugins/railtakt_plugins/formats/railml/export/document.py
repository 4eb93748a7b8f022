"""The root, ids and numbers in the forms that the railML schema allows."""

import re
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal

from railtakt import model as m
from railtakt_plugins.formats.railml.elements import DUBLIN_CORE, EXTENSION
from railtakt_plugins.formats.railml.export.markup import Attributes, Element, attribute, content

EXTENSION_FILE = "railtakt-extension.xsd"
_ROOT = {
    "xmlns": "https://www.railml.org/schemas/2021",
    "xmlns:rt": EXTENSION[1:-1],
    "xmlns:xsi": "http://www.w3.org/2001/XMLSchema-instance",
    "version": "2.5",
    "xsi:schemaLocation": f"{EXTENSION[1:-1]} {EXTENSION_FILE}",
}
_LETTERS = "A-Za-z_À-ÖØ-öø-ÿ"
_LETTER = re.compile(f"[{_LETTERS}]")
_NOT_IN_ID = re.compile(f"[^{_LETTERS}0-9.-]+")


def new_root(credits: Sequence[str] = ()) -> Element:
    root = Element("railml", "".join(attribute(key, value) for key, value in _ROOT.items()))
    if credits:
        rights = [Element("dc:rights", content=content(credit)) for credit in credits]
        root.children.append(Element("metadata", attribute("xmlns:dc", DUBLIN_CORE), "", rights))
    return root


def exact(value: float | None) -> str | None:
    """A number as text with every digit, and no exponent."""
    return None if value is None else format(Decimal(repr(float(value))), "f").removesuffix(".0")


def rounded(key: str, value: float | None, decimals: int) -> Attributes:
    """An attribute with the decimals that railML allows, and its exact twin if any are lost."""
    if value is None:
        return {}
    near = round(value, decimals)
    return {key: near, f"rt_{key}": exact(value) if abs(near - value) > 1e-9 else None}


def speed(key: str, metres_a_second: float | None) -> Attributes:
    """A speed attribute in km/h, which railML limits to five digits with one decimal."""
    if metres_a_second is None:
        return {}
    kmh = metres_a_second / m.KMH
    if 0.1 <= kmh <= 9999.9:
        return rounded(key, kmh, 1)
    return {key: min(max(kmh, 0.1), 9999.9), f"rt_{key}": exact(kmh)}


class Ids:
    """Gives out XML ids, which unlike the model's must be plain words and unique in the file."""

    def __init__(self) -> None:
        self._given: dict[tuple[str, str], str] = {}
        self._taken: set[str] = set()
        self._tries: Counter[str] = Counter()

    def reserve(self, **families: Sequence[m.Named | m.Train]) -> None:
        """Give the model's things their ids, first those that can keep their own."""
        wanted = [(family, thing.id) for family, things in families.items() for thing in things]
        for family, name in wanted:
            if name == _word(name) and name not in self._taken:
                self._given[family, name] = self.new(name)
        for key in wanted:
            if key not in self._given:
                self._given[key] = self.new(key[1])

    def new(self, wish: str) -> str:
        name = stem = _word(wish)
        while name in self._taken:
            self._tries[stem] += 1
            name = f"{stem}_{self._tries[stem]}"
        self._taken.add(name)
        return name

    def of(self, family: str, name: str | None) -> str | None:
        """The XML id of a thing of the model, or None if the file does not hold it."""
        return None if name is None else self._given.get((family, name))

    def id_attributes(self, family: str, name: str) -> Attributes:
        given = self._given[family, name]
        return {"id": given, "rt_id": None if given == name else name}

    def names(self, family: str, thing: m.Named) -> Attributes:
        return {**self.id_attributes(family, thing.id), "code": thing.code, "name": thing.name}

    def reference(self, key: str, family: str, name: str | None) -> Attributes:
        """A reference attribute. One to something outside the file goes into the extension."""
        given = self.of(family, name)
        return {key: given} if given else {f"rt_{key}": name}


def _word(name: str) -> str:
    word = _NOT_IN_ID.sub("_", name)
    return word if _LETTER.match(word) else f"_{word}"
