"""The layout of a printed timetable: stations down, and a column for each train."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from railtakt.model.naming import shortened
from railtakt.toolkit.files.unused import Unused, UnusedContent, is_label
from railtakt.toolkit.timetable.operating_days import DAY_S
from railtakt_plugins.formats.spreadsheet.clock import (
    Clock,
    Entry,
    is_blank,
    is_pass,
    looks_like_a_time,
)
from railtakt_plugins.formats.spreadsheet.listing import (
    ListedCall,
    ListedTrain,
    Problems,
    entry_in,
)
from railtakt_plugins.formats.spreadsheet.sheets import Cell, Sheet
from railtakt_plugins.formats.spreadsheet.words import TRAIN_ROLES, Headings, Role, is_distance

Cells = Sequence[Cell]
_EVENING_S, _NIGHT_ENDS_S = 18 * 3600, 4 * 3600
_DATE = re.compile(r"\d{4}-\d\d-\d\d|\d\d?[./]\d\d?[./]\d{4}")
_WITHOUT_ZEROS = re.compile(r"\d\d?([.,]\d)?")
"""7.00 or 7.10, as a spreadsheet shows them."""
_LABELLED = re.compile(r"(.+?)[ ,]+[(\[]?(\w{1,9})\.?[)\]]?")
"""A station with a label after it, as in "Bern an" or "Crewe (d)"."""


class _StationRow(NamedTuple):
    station: Cell
    event: Role | None
    """An arrival, a departure or a track; None where the row has no label."""
    cells: Cells


@dataclass
class _Table:
    """One of the tables on a sheet, which may have one for each direction."""

    heads: list[Cells] = field(default_factory=list)
    rows: list[_StationRow] = field(default_factory=list)


def trains_in_columns(sheet: Sheet, headings: Headings, unused: UnusedContent) -> list[ListedTrain]:
    """Empty if the sheet does not have this layout."""
    if _has_trains_down(sheet, headings):
        sheet = sheet.transposed()
    trains: list[ListedTrain] = []
    for part in _side_by_side(sheet, headings):
        if (names := _station_column(part, headings)) is not None:
            trains += _Reader(part, headings, names, unused).trains()
    return trains


def _side_by_side(sheet: Sheet, headings: Headings) -> list[Sheet]:
    """The sheet, cut before each further column of stations that has times on both sides."""
    timed = [row for row in sheet.rows if any(looks_like_a_time(cell.text) for cell in row)]
    columns = [[cell.text for cell in column] for column in zip(*timed, strict=True)]
    times = [n for n, texts in enumerate(columns) if any(map(looks_like_a_time, texts))]
    names = [n for n, texts in enumerate(columns) if n not in times and _are_names(texts, headings)]
    cuts = [
        later
        for earlier, later in pairwise(names)
        if any(earlier < n < later for n in times) and later < times[-1]
    ]
    if not cuts:
        return [sheet]
    parts = ([row[start:end] for row in sheet.rows] for start, end in pairwise([0, *cuts, None]))
    return [sheet._replace(rows=[r for r in rows if any(c.text for c in r)]) for rows in parts]


def _are_names(texts: Sequence[str], headings: Headings) -> bool:
    words = [t for t in texts if any(map(str.isalpha, t)) and not looks_like_a_time(t)]
    words = [word for word in words if not is_pass(word)]
    return 3 * len(words) > len(texts) and not all(map(headings.event, words))


def _has_trains_down(sheet: Sheet, headings: Headings) -> bool:
    """Whether the corner says "Train", the words beside it are names and those below numbers."""
    for index, row in enumerate(sheet.rows[:30]):
        if headings.role(row[0].text) == "train":
            across = [cell.text for cell in row[1:] if cell.text]
            down = [below[0].text for below in sheet.rows[index + 1 :] if below[0].text]
            if any(headings.role(text) == "station" for text in across):
                return False
            return _share_with_digits(down) > max(_share_with_digits(across), 0.9)
    return False


def _share_with_digits(texts: Sequence[str]) -> float:
    return sum(any(map(str.isdigit, text)) for text in texts) / max(len(texts), 1)


def _station_column(sheet: Sheet, headings: Headings) -> int | None:
    """The column headed "Station", or else the first that has words beside most rows of times."""
    for row in sheet.rows[:30]:
        for index, cell in enumerate(row):
            if headings.role(cell.text) == "station":
                return index
    timed = [row for row in sheet.rows if any(looks_like_a_time(cell.text) for cell in row)]
    timed = timed or sheet.rows
    for index in range(len(timed[0]) - 1 if timed else 0):
        if _are_names([row[index].text for row in timed], headings):
            return index
    return None


class _Reader:
    def __init__(self, sheet: Sheet, headings: Headings, names: int, unused: UnusedContent) -> None:
        self._sheet, self._headings, self._names, self._unused = sheet, headings, names, unused
        self._problems = Problems()
        columns = list(zip(*sheet.rows, strict=True))
        self._labels = next(
            (n for n in range(min(names + 4, len(columns))) if self._holds_labels(n, columns[n])),
            None,
        )
        self._beside = [
            n
            for n in range(len(columns))
            if n not in (names, self._labels)
            and self._is_no_train(columns[n], n < max(names, self._labels or 0))
        ]
        """The columns that hold no train, such as one of kilometres."""
        self._across = [n for n in range(len(columns)) if n not in (names, self._labels)]
        self._across = [n for n in self._across if n not in self._beside]
        self._compact = not any(
            looks_like_a_time(row[n].text) for row in sheet.rows for n in self._across
        )
        """Whether times are written as 705, which looks like a train's number."""

    @cached_property
    def _letters_are_labels(self) -> bool:
        """Whether "Crewe a" has "Crewe d" below it. A lone "Terminal A" is only a name."""
        found = (_LABELLED.fullmatch(row[self._names].text[:200]) for row in self._sheet.rows)
        return any(
            above
            and below
            and above[1] == below[1]
            and len(above[2]) == 1
            and {*map(self._headings.event, (above[2], below[2]))} == {"arrival", "departure"}
            for above, below in pairwise(found)
        )

    def _holds_labels(self, index: int, column: Cells) -> bool:
        texts = [cell.text for cell in column if cell.text]
        labels = sum(bool(self._headings.event(text)) for text in texts)
        return (
            index != self._names and 2 * labels >= len(texts) > 0 and labels >= min(len(texts), 2)
        )

    def _is_no_train(self, column: Cells, in_front: bool) -> bool:
        """A table that has its stations in the middle has trains in front of them too."""
        title, *texts = [cell.text for cell in column if cell.text] or [""]
        if in_front:
            top = next((n for n, cell in enumerate(column) if cell.text), 0)
            is_heading = not any(looks_like_a_time(cell.text) for cell in self._sheet.rows[top])
            has_times = sum(map(looks_like_a_time, texts)) > 1
            has_number = re.fullmatch(r"\D{0,6}\d+", title)
            is_train = has_number and is_heading and has_times and top < len(column) - 2
            return not (is_train and any(c.text for c in self._sheet.rows[top][self._names + 1 :]))
        role = self._headings.role(title)
        return is_distance(title) or is_label(title) or role in ("station", "track")

    def trains(self) -> list[ListedTrain]:
        tables = [table for table in self._tables() if table.rows]
        heads = [self._numbers_row(table) for table in tables]
        if not any(heads):
            return []
        self._note_columns_beside()
        trains: list[ListedTrain] = []
        for table, numbers in zip(tables, heads, strict=True):
            if numbers is None:
                cell = table.rows[0].station
                raise self._sheet.error(cell, "no row above it has the trains' numbers. Add one.")
            trains += (own := list(self._trains_of(table, numbers)))
            _mark_night_trains(own)
        self._problems.raise_any()
        return trains

    def _tables(self) -> Iterator[_Table]:
        table, after_gap, previous = _Table(), True, 0
        for row in self._sheet.rows:
            after_gap |= row[0].row > previous + 1
            previous = row[0].row
            texts = [row[n].text for n in self._across if row[n].text]
            if self._is_head(row, texts, table, after_gap):
                if table.rows:
                    yield table
                    table = _Table()
                table.heads.append(row)
            elif texts or (table.rows and row[self._names].text):
                table.rows.append(self._station_row(row, table))
            after_gap = not texts
        yield table

    def _is_head(self, row: Cells, texts: Sequence[str], table: _Table, after_gap: bool) -> bool:
        label, marks = row[self._names].text, [t for t in texts if is_blank(t) or is_pass(t)]
        if len(marks) == len(texts):
            return False
        role = self._role(row)
        if role in ("train", "station", *TRAIN_ROLES) and label.upper() != "N":
            return True
        if role == "track" or (self._labels is not None and self._event(row[self._labels])):
            return False
        if self._compact:
            return not table.heads or (not label and after_gap)
        if not label and not table.rows and not table.heads:
            return True
        if not table.rows and len(texts) == 1 and _DATE.search(texts[0]) and len(self._across) > 1:
            return True
        if any(map(looks_like_a_time, texts)):
            return is_label(label) or label.endswith(":") or (not table.heads and len(texts) == 1)
        if all(map(_WITHOUT_ZEROS.fullmatch, texts)) and label and table.heads:
            return False
        return not table.rows or not label or after_gap or is_label(label)

    def _role(self, row: Cells) -> Role | None:
        """What the words in front of a row's cells say that it holds."""
        front = [row[n].text for n in (self._labels, self._names, 0) if n is not None]
        roles = (self._headings.role(text) for text in front)
        return next((role for role in roles if role not in (None, "arrival", "departure")), None)

    def _event(self, cell: Cell) -> Role | None:
        return self._headings.event(cell.text)

    def _station_row(self, row: Cells, table: _Table) -> _StationRow:
        station = row[self._names]
        event = None if self._labels is None else self._event(row[self._labels])
        if self._role(row) == "track" and table.rows:
            return _StationRow(table.rows[-1].station, "track", row)
        if not event and len(station.text) > 1 and (event := self._event(station)):
            station = station._replace(text="")
        elif not event and (found := _LABELLED.fullmatch(station.text[:200])):
            counts = len(found[2]) > 1 or found[0].endswith(")") or self._letters_are_labels
            if counts and (event := self._headings.event(found[2])):
                station = station._replace(text=found[1])
        if not station.text and table.rows:
            station = table.rows[-1].station
        return _StationRow(station, event, row)

    def _numbers_row(self, table: _Table) -> Cells | None:
        """The row labelled "Train", or else the unlabelled one that has most different numbers."""

        def numbers(row: Cells) -> int:
            texts = [row[n].text for n in self._across if row[n].text]
            texts = [text for text in texts if not _DATE.search(text)]
            return len(set(texts)) if _share_with_digits(texts) >= 0.5 else 0

        if labelled := [row for row in table.heads if self._role(row) == "train"]:
            return max(labelled, key=numbers)
        others = [row for row in reversed(table.heads) if self._role(row) not in TRAIN_ROLES]
        best = max(others, key=numbers, default=None)
        return best if best and numbers(best) else None

    def _note_columns_beside(self) -> None:
        for index in self._beside:
            if filled := [row[index] for row in self._sheet.rows if row[index].text][1:]:
                title = next(row[index].text for row in self._sheet.rows if row[index].text)
                matters = self._headings.role(title) == "track" or (
                    not is_distance(title) and any(":" in cell.text for cell in filled)
                )
                name = f'the column "{shortened(title)}"'
                self._unused.note(Unused(self._sheet.file.name, key=name, matters=matters))

    def _trains_of(self, table: _Table, numbers: Cells) -> Iterator[ListedTrain]:
        events: dict[int, Role | None] = {}
        facts: dict[Role, Cells] = {}
        for head in (head for head in table.heads if head is not numbers):
            cells = [head[n] for n in self._across if head[n].text]
            if (role := self._role(head)) in TRAIN_ROLES and role:
                facts[role] = head
            elif all(map(self._event, cells)):
                events = {n: self._event(head[n]) for n in self._across}
            elif len(cells) > 1 or (head[self._names].text and not _DATE.search(cells[0].text)):
                label = head[self._names].text
                name = f'the row "{shortened(label)}"' if label else "a row of headings"
                note = Unused(self._sheet.file.name, key=name, matters=not is_label(label))
                self._unused.note(note, self._sheet.where(cells[0]))
        timed = [row for row in table.rows if row.event != "track"]
        clock = Clock(row.cells[n].text for row in timed for n in self._across)
        for columns in self._columns_by_train(numbers, events):
            train = ListedTrain(self._sheet, numbers[columns[0]].as_name())
            train.facts = {r: row[columns[0]] for r, row in facts.items() if row[columns[0]].text}
            with self._problems.collected():
                self._add_calls(train, table, {n: events.get(n) for n in columns}, clock)
                if train.calls:
                    yield train

    def _columns_by_train(self, numbers: Cells, events: dict[int, Role | None]) -> list[list[int]]:
        """A train has two columns where a second row of headings says "arr" and "dep"."""
        groups: list[list[int]] = []
        for n in self._across:
            first = groups[-1][0] if groups else n
            second = events.get(n) and events.get(n) != events.get(first)
            if second and len(groups[-1]) == 1 and numbers[n].text in ("", numbers[first].text):
                groups[-1].append(n)
            else:
                groups.append([n])
        return groups

    def _add_calls(
        self, train: ListedTrain, table: _Table, columns: dict[int, Role | None], clock: Clock
    ) -> None:
        entries: list[tuple[Cell, Role | None, Cell, Entry]] = []
        tracks: dict[str, str] = {}
        for station, event, cells in table.rows:
            for n, own_event in columns.items():
                if event == "track":
                    if not is_blank(cells[n].text):
                        tracks[station.text] = cells[n].as_name().text
                elif entry := entry_in(self._sheet, cells[n], clock):
                    entries.append((station, own_event or event, cells[n], entry))
        if entries and not train.number.text:
            raise self._sheet.error(train.number, "these times have no train. Give its number.")
        if _runs_upward([entry.times[0] for *_, entry in entries if entry.times]):
            entries.reverse()
        for station, event, cell, entry in entries:
            if not station.text:
                raise self._sheet.error(station, "the row names no station. Fill it in.")
            last = train.calls[-1] if train.calls else None
            if not (last and last.station.text == station.text and last.has_room_for(event)):
                train.calls.append(ListedCall(station, track=tracks.get(station.text, "")))
            train.calls[-1].take(entry, event, cell)
        # A line is often drawn on through the stations before a train starts or after it ends.
        timed = [n for n, call in enumerate(train.calls) if call.times]
        train.calls = train.calls[timed[0] : timed[-1] + 1] if timed else []


def _runs_upward(times: Sequence[float]) -> bool:
    """Whether most steps down the column go back in time, as where one table has both ways."""
    steps = [(later - earlier) % DAY_S for earlier, later in pairwise(times) if later != earlier]
    return 2 * sum(step > DAY_S / 2 for step in steps) > len(steps)


def _mark_night_trains(trains: Sequence[ListedTrain]) -> None:
    """A printed timetable runs on from the evening into the small hours of the next day."""
    has_evening = False
    for train in trains:
        start = train.times()[0]
        train.next_day = has_evening and start < _NIGHT_ENDS_S
        has_evening = train.next_day or start >= _EVENING_S
