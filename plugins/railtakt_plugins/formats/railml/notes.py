"""What a reader has to say about a file, with line numbers and with repeats grouped."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from railtakt.model import InputError
from railtakt.model.naming import listing
from railtakt.toolkit.files.xml import Element, line_of, local_name
from railtakt_plugins.formats.railml.elements import EXTENSION
from railtakt_plugins.formats.railml.usage import mark_used

LARGEST = 1e12
"""No railway quantity comes near it, and products of such numbers stay finite."""

Sign = Literal["any", "non-negative", "positive"]


class Mark(NamedTuple):
    """Where an element stood, kept when the element itself is gone."""

    line: int
    kind: str
    id: str | None


def mark(element: Element | Mark) -> Mark:
    if isinstance(element, Mark):
        return element
    return Mark(line_of(element), local_name(element), element.get("id"))


@dataclass
class _Remarks:
    """Sentences of one severity. Those from one template and one kind of element are repeats."""

    groups: dict[tuple[str, str], tuple[str, list[int]]] = field(default_factory=dict)

    def __call__(self, element: Element | Mark | None, template: str, *values: object) -> None:
        """Remark on an element, or with None on the whole file. `values` fill the template."""
        if element is None:
            text = template.format(*values)
            self.groups[text, ""] = f": {text}", []
            return
        if template.endswith("; left out.") and not isinstance(element, Mark):
            mark_used(element)  # This remark accounts for all of it.
        line, kind, name = mark(element)
        if group := self.groups.get((template, kind)):
            group[1].append(line)
            return
        subject = f'{kind} "{name}"' if name else kind
        self.groups[template, kind] = f", line {line}, {subject}: {template.format(*values)}", []

    def sentences(self, place: str) -> tuple[str, ...]:
        return tuple(f"{place}{text}{_repeats(lines)}" for text, lines in self.groups.values())


def _repeats(lines: list[int]) -> str:
    if not lines:
        return ""
    shown = listing([str(line) for line in dict.fromkeys(lines)])
    return f" Likewise {len(lines)} more, at line{'s' * (',' in shown)} {shown}."


class Notes:
    """Collects warnings, assumptions and refusals, so that all can be reported at once."""

    def __init__(self, place: str) -> None:
        self.place = place
        self.warn = _Remarks()
        self.lose = _Remarks()
        """Warnings that a train, or a part of one, is too faulty to be read."""
        self.assume = _Remarks()
        self.refuse = _Remarks()
        self._ids: Counter[tuple[str, str]] = Counter()

    def raise_refusals(self) -> None:
        if self.refuse.groups:
            raise InputError(*self.refuse.sentences(self.place))

    def unique_id(self, element: Element, family: str) -> str:
        """The element's id; one that is missing, or taken within its family, is made up."""
        given = element.get(f"{EXTENSION}id") or (element.get("id") or "").strip()
        self._ids[family, given] += 1
        uses = self._ids[family, given]
        if given and uses == 1:
            return given
        made = f"{given or family}#{uses}"
        if given:
            self.warn(element, 'duplicate id; references mean the first, and this is "{}".', made)
        else:
            self.warn(element, 'it has no id, and is called "{}".', made)
        return made

    def dangling(self, element: Element | Mark, key: str, ref: str | None, outcome: str) -> None:
        self.warn(element, f'its {key} "{{}}" is not in the file; {outcome}.', ref or "")

    def lost(self, element: Element | Mark, key: str, ref: str | None, outcome: str) -> None:
        """Warn of a reference to nothing that makes a train, or a part of one, unreadable."""
        self.lose(element, f'its {key} "{{}}" is not in the file; {outcome}.', ref or "")

    def number(self, element: Element, key: str, sign: Sign = "non-negative") -> float | None:
        """An attribute as a finite number; None if it is absent, empty or refused."""
        text = (element.get(key) or "").strip()
        if not text:
            return None
        name = key.rpartition("}")[2]
        whole, comma, decimals = text.partition(",")
        # "1,250" could have a thousands separator, so only other commas are decimal ones.
        decimal_comma = comma and (len(decimals) != 3 or whole in ("0", "-0"))
        try:
            value = float(f"{whole}.{decimals}" if decimal_comma else text)
        except ValueError:
            self.refuse(element, f'{name}="{{}}" is no number. Write it like 1250.5.', text[:40])
            return None
        if not abs(value) < LARGEST:
            self.refuse(element, f'{name}="{{}}" is not a finite quantity.', text[:40])
        elif sign != "any" and value < 0:
            self.refuse(element, f'{name}="{{}}" must not be negative.', text[:40])
        elif sign == "positive" and value == 0:
            self.refuse(element, f'{name}="{{}}" must be above zero.', text[:40])
        else:
            return value
        return None

    def in_order(self, elements: list[Element], key: str) -> list[Element]:
        """The list, sorted by a numeric attribute if all its elements have it."""
        if all(element.get(key) for element in elements) and len(elements) > 1:
            elements.sort(key=lambda element: self.number(element, key, "any") or 0)
        return elements

    def quantity(self, element: Element | None, key: str, unit: float = 1) -> float | None:
        """A positive attribute times its unit. Tools write 0 for unknown, so that is None too."""
        value = None if element is None else self.number(element, key)
        return value * unit if value else None
