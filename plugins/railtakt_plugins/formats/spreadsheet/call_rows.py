"""The layout with one row for each call."""

import re
from collections.abc import Sequence
from itertools import pairwise

from railtakt.toolkit.files.delimited import Row, is_number, note_other_columns
from railtakt.toolkit.files.unused import UnusedContent
from railtakt.toolkit.timetable.operating_days import DAY_S
from railtakt_plugins.formats.spreadsheet.clock import Clock, is_blank, is_pass, looks_like_a_time
from railtakt_plugins.formats.spreadsheet.listing import (
    ListedCall,
    ListedTrain,
    Problems,
    entry_in,
)
from railtakt_plugins.formats.spreadsheet.sheets import Cell, Sheet
from railtakt_plugins.formats.spreadsheet.words import TRAIN_ROLES, Headings, Role, is_distance, key

_MOST_TITLE_ROWS = 30
_TIMES: tuple[Role, ...] = ("arrival", "departure", "time")
_NAMES: tuple[Role, ...] = ("train", "track", "line", "next_train")
_STOPS = (
    "",
    "1",
    "true",
    "yes",
    "y",
    "x",
    "ja",
    "j",
    "oui",
    "wahr",
    "vrai",
    "waar",
    "stop",
    "halt",
)
_PASSES = ("0", "false", "no", "n", "nein", "non", "nee", "falsch", "faux", "onwaar")

Columns = dict[Role, int]
Record = dict[Role, Cell]


def header_of(sheet: Sheet, headings: Headings) -> tuple[int, Columns] | None:
    """The index of the row that names most columns, if it is the header of this layout."""
    rows = sheet.rows[:_MOST_TITLE_ROWS]
    found = [_columns(row, headings) for row in rows]
    index = max(range(len(rows)), key=lambda n: len(found[n]), default=None)
    if index is None or len(columns := found[index]) < 2:
        return None
    if not (timed := [columns[role] for role in _TIMES if role in columns]):
        return None
    if any(looks_like_a_time(cell.text) or is_number(cell.text) for cell in rows[index]):
        return None  # A station's row, with a label such as "dep".
    roles = [headings.role(cell.text) for cell in rows[index]]
    if "train" not in columns and max(map(roles.count, _TIMES)) > 1:
        return None  # Trains across, each with a column of arrivals and one of departures.
    if "station" not in columns and all(len(rows[index][n].text) == 1 for n in timed):
        return None  # Trains down, with stations called A and D across.
    return index, columns


def _columns(row: Sequence[Cell], headings: Headings) -> Columns:
    ranked = [(found, n) for n, cell in enumerate(row) if (found := headings.ranked(cell.text))]
    columns = {role: n for (role, _), n in sorted(ranked, reverse=True)}
    if "station" not in columns and "stop" in columns:
        columns["station"] = columns.pop("stop")
    return columns


def trains_in_rows(
    sheet: Sheet, index: int, columns: Columns, headings: Headings, unused: UnusedContent
) -> list[ListedTrain]:
    header = sheet.rows[index]
    _require_columns(sheet, header, columns)
    titles = [cell.text for cell in header]
    rows = [row for row in sheet.rows[index + 1 :] if [cell.text for cell in row] != titles]
    _note_other_columns(sheet, header, rows, columns, unused)
    if not rows and sheet.name is None:
        raise sheet.error(header[0], "no train follows below this header. Add its rows.")
    records = [
        {role: row[n].as_name() if role in _NAMES else row[n] for role, n in columns.items()}
        for row in rows
    ]
    clock = Clock(record[role].text for record in records for role in _TIMES if role in record)
    problems, trains = Problems(), []
    for own in _by_train(sheet, records, header[0], problems):
        with problems.collected():
            trains.append(_train(sheet, own, clock, headings, problems))
    problems.raise_any()
    return trains


def _require_columns(sheet: Sheet, header: Sequence[Cell], columns: Columns) -> None:
    named_by_sheet = re.search(r"\d\d", sheet.name or "")  # "IC 512", but not "Sheet1"
    needed: list[Role] = ["station"] if named_by_sheet else ["train", "station"]
    for role in (role for role in needed if role not in columns):
        raise sheet.error(
            header[0],
            f'the header has no column for the {role}. Call it "{role}", or give its heading as '
            f"plugins.spreadsheet.columns.{role}.",
        )
    for n in columns.values():
        for cell in header[n + 1 :]:
            if key(cell.text) == key(header[n].text):
                raise sheet.error(cell, f'a second column is called "{cell.text}". Keep one.')


def _note_other_columns(
    sheet: Sheet,
    header: Sequence[Cell],
    rows: Sequence[Sequence[Cell]],
    columns: Columns,
    unused: UnusedContent,
) -> None:
    def plain(row: Sequence[Cell]) -> Row:
        return Row(sheet.file, row[0].row, [cell.text for cell in row])

    taken = {*columns.values(), *(n for n, cell in enumerate(header) if is_distance(cell.text))}
    if len(taken) < len(header):
        note_other_columns(plain(header), list(map(plain, rows)), taken, unused)


def _by_train(
    sheet: Sheet, records: Sequence[Record], corner: Cell, problems: Problems
) -> list[list[Record]]:
    """A row with no train belongs to the train above it, as under a merged cell."""
    groups: dict[tuple[str, str], list[Record]] = {}
    number, days = corner._replace(text=sheet.name or ""), ""
    if records and "train" in records[0]:
        number = corner._replace(text="")
    for record in records:
        if "train" in record and record["train"].text:
            days = days if record["train"].text == number.text else ""
            number = record["train"]
        days = record["days"].text or days if "days" in record else ""
        timed = [record[role] for role in _TIMES if role in record and record[role].text]
        if not (record["station"].text or timed):
            continue  # a footnote, or a heading above the train's rows
        with problems.collected():
            if not number.text:
                raise sheet.error(record["train"], "the row names no train. Fill it in.")
            groups.setdefault((number.text, days), []).append(record | {"train": number})
    return list(groups.values())


def _train(
    sheet: Sheet, records: list[Record], clock: Clock, headings: Headings, problems: Problems
) -> ListedTrain:
    train = ListedTrain(sheet, records[0]["train"])
    if "sequence" in records[0]:
        records = sorted(records, key=lambda record: _sequence(sheet, record["sequence"]))
    for record in records:
        with problems.collected():
            _add_call(train, record, clock, headings)
        for role in TRAIN_ROLES:
            if role in record and record[role].text:
                train.facts.setdefault(role, record[role])
    rows = [record["station"].row for record in records]
    if "sequence" not in records[0] and _is_scattered(rows):
        _sort_by_time(train)
    return train


def _sequence(sheet: Sheet, cell: Cell) -> float:
    try:
        return float(cell.text)
    except ValueError:
        raise sheet.error(cell, f'the sequence "{cell.text}" is no number. Correct it.') from None


def _add_call(train: ListedTrain, record: Record, clock: Clock, headings: Headings) -> None:
    sheet, station = train.sheet, record["station"]
    event = headings.event(record["event"].text) if "event" in record else None
    last = train.calls[-1] if train.calls else None
    given = [role for role in _TIMES if role in record and not is_blank(record[role].text)]
    events = [event if role == "time" else role for role in given]
    if last and station.text in ("", last.station.text) and all(map(last.has_room_for, events)):
        call = last
    elif not station.text:
        raise sheet.error(station, "the row names no station. Fill it in.")
    else:
        train.calls.append(call := ListedCall(station))
    for role, its_event in zip(given, events, strict=True):
        if entry := entry_in(sheet, record[role], clock):
            call.take(entry, its_event, record[role])
    if "track" in record and not is_blank(record["track"].text):
        call.track = record["track"].text
    if "event" in record and not event and (label := record["event"]).text:
        if not is_pass(label.text):
            raise sheet.error(label, f'"{label.text}" is unknown. Write arr, dep or pass.')
        call.passes = True
    if "stop" in record:
        call.passes |= _passes(sheet, record["stop"])


def _passes(sheet: Sheet, cell: Cell) -> bool:
    if is_pass(cell.text) or key(cell.text) in _PASSES:
        return True
    if key(cell.text) not in _STOPS:
        raise sheet.error(cell, f'"{cell.text}" does not say if the train stops. Write yes or no.')
    return False


def _is_scattered(rows: Sequence[int]) -> bool:
    """Whether most of a train's rows lie apart, as in a table that is sorted by station."""
    return 2 * sum(below - above > 1 for above, below in pairwise(rows)) >= len(rows) > 1


def _sort_by_time(train: ListedTrain) -> None:
    """The run begins after the longest gap around the clock, so it may pass midnight."""
    if len(train.calls) < 2 or not all(call.times for call in train.calls):
        return

    def time(call: ListedCall) -> float:
        return next(iter(call.times.values()))[0]

    calls = sorted(train.calls, key=time)
    gaps = [time(calls[0]) + DAY_S - time(calls[-1])]
    gaps += [time(later) - time(earlier) for earlier, later in pairwise(calls)]
    start = gaps.index(max(gaps))
    calls = calls[start:] + calls[:start]
    train.calls, train.reordered = calls, calls != train.calls
