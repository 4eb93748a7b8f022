"""What input files hold and their readers do not use, and the sentences that report it.

What can change a time, a route or a verdict becomes a warning. The rest, such as names and
colours, is only listed as ignored. What a reader does not know counts as able to change a result.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import cache, lru_cache
from typing import Any, NamedTuple

from pydantic import BaseModel

from railtakt.model.naming import listing, nearest, shortened

_LABEL_WORDS = """
    name names label labels title description comment comments remark remarks note notes
    colour colours color colors uuid picture author
    bezeichnung bemerkung bemerkungen kommentar notiz farbe
"""
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[^\W\d_A-Z]+")
_MOST_KEYS = 8
_MOST_ENTRIES = 100


class Unused(NamedTuple):
    """One kind of entry in a file, or one key of such entries."""

    place: str
    """The file, as messages name it."""
    entry: str = ""
    """Such as `tunnel` or `nodes`; empty for a key or a column of the file itself."""
    key: str = ""
    """Empty for the whole entry."""
    matters: bool = True
    """Whether it can change a time, a route or a verdict."""
    part: str = "it"
    """The subject of the warning, for a file with several parts."""


@lru_cache(maxsize=4096)
def is_label(key: str) -> bool:
    """Whether a key only describes something, as `shortName`, `Remarks` and `line_colour` do."""
    words = _WORD.findall(key)
    return bool(words) and words[-1].casefold() in _LABEL_WORDS.split()


class UnusedContent:
    """A count of what is unused in one or more files."""

    def __init__(self) -> None:
        self._counts: Counter[Unused] = Counter()
        self._first: dict[Unused, str] = {}

    def note(self, unused: Unused, where: str = "") -> None:
        """Count one occurrence. `where`, such as `line 40`, is reported for the first."""
        self._counts[unused] += 1
        self._first.setdefault(unused, where)

    def note_keys(
        self, place: str, parsed: BaseModel, data: Mapping[str, Any], harmless: Collection[str] = ()
    ) -> None:
        """Count the keys of JSON or YAML `data` that `parsed`, its model, has no field for.

        Keys named in `harmless` cannot change a result, and nor can anything inside them.
        """

        def visit(value: object, written: object, entry: str, where: str) -> None:
            if isinstance(value, BaseModel) and isinstance(written, Mapping):
                fields = _fields_by_key(type(value))
                if written.get("id") is not None:
                    where = f"id {shortened(str(written['id']))}"
                for key, inner in written.items():
                    if key in fields:
                        visit(getattr(value, fields[key]), inner, key, where)
                    elif key != "id" and inner not in (None, "", [], {}):
                        self.note(unknown_key(place, entry, str(key), fields, harmless), where)
            elif isinstance(value, dict) and isinstance(written, Mapping):
                for key, inner in value.items():
                    visit(inner, written.get(key), entry, where)
            elif isinstance(value, tuple) and isinstance(written, list):
                for pair in zip(value, written, strict=False):
                    visit(*pair, entry, where)

        visit(parsed, data, "", "")

    def discard(self, is_known: Callable[[Unused], bool]) -> None:
        """Take off the report what a reader turns out to account for in another way."""
        for unused in list(filter(is_known, self._counts)):
            del self._counts[unused]

    def warnings(self) -> tuple[str, ...]:
        """One sentence for each file, or part of a file, with content that can change a result."""
        groups: dict[tuple[str, str], list[Unused]] = defaultdict(list)
        for unused in sorted(self._counts):
            if unused.matters:
                groups[unused.place, unused.part].append(unused)
        return tuple(
            f"{place}: {part} holds what can change a time, a route or a verdict, "
            f"but is not used: {self._listing(found)}."
            for (place, part), found in sorted(groups.items())
        )

    def ignored(self, lead: str = "") -> tuple[str, ...]:
        """One list for each file, of the content that cannot change a result."""
        groups: dict[str, list[Unused]] = defaultdict(list)
        for unused in sorted(self._counts):
            if not unused.matters:
                groups[unused.place].append(unused)
        return tuple(f"{place}: {lead}{self._listing(found)}." for place, found in groups.items())

    def tell(self, warn: Callable[[str], object], assume: Callable[[str], object]) -> None:
        """Warn of what matters, and list the rest as assumed. It is for files read during a run."""
        for sentence in self.warnings():
            warn(sentence)
        for sentence in self.ignored(lead="ignored "):
            assume(sentence)

    def _listing(self, found: Iterable[Unused]) -> str:
        """Such as `3 tunnel (line 40); height and side of 2 platformEdge (line 44)`."""
        whole, keys = [], defaultdict[str, list[str]](list)
        for unused in found:
            first = f" ({self._first[unused]})" if self._first[unused] else ""
            counted = f"{self._counts[unused]} {unused.entry}{first}"
            if unused.key:
                keys[f" of {counted}" if unused.entry else first].append(unused.key)
            else:
                whole.append(counted)
        entries = [
            *whole,
            *(f"{_enumeration(of_owner)}{owner}" for owner, of_owner in keys.items()),
        ]
        more = len(entries) - _MOST_ENTRIES
        return "; ".join(entries[:_MOST_ENTRIES]) + (f"; and {more} more" if more > 0 else "")


def unknown_key(
    place: str, entry: str, key: str, known: Iterable[str], harmless: Collection[str] = ()
) -> Unused:
    """A key that the reader does not take, with the known key that it may be a misspelling of."""
    if key in harmless or is_label(key):
        return Unused(place, entry, shortened(key), matters=False)
    near = _nearest(key, tuple(known))
    return Unused(place, entry, shortened(key) + (f' (perhaps for "{near}")' if near else ""))


@lru_cache(maxsize=1024)
def _nearest(key: str, known: tuple[str, ...]) -> str | None:
    return nearest(key, known, likeness=0.85)


@cache
def _fields_by_key(model: type[BaseModel]) -> dict[str, str]:
    """The names of a model's fields, by the keys that a file writes for them."""
    return {field.alias or name: name for name, field in model.model_fields.items()}


def _enumeration(keys: Sequence[str]) -> str:
    if len(keys) == 1 or len(keys) > _MOST_KEYS:
        return listing(keys, _MOST_KEYS)
    return f"{', '.join(keys[:-1])} and {keys[-1]}"
