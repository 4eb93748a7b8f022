"""From the trains that the sheets list to a timetable on the project's points."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import count

from railtakt import model as m
from railtakt.model.naming import listing, nearest
from railtakt_plugins._shared.imported_trains import days_within_reach, runs_on, timed_call
from railtakt_plugins._shared.stop_matching import PointFinder, Stop
from railtakt_plugins.formats.spreadsheet.listing import ListedCall, ListedTrain, Problems
from railtakt_plugins.formats.spreadsheet.options import TableOptions
from railtakt_plugins.formats.spreadsheet.words import Role, week_of


class Assembly:
    def __init__(self, source: m.Source, options: TableOptions, layout: m.Infrastructure) -> None:
        self._source, self._options, self._layout = source, options, layout
        self._file, self._finder = source.path.name, PointFinder(layout)
        self._assumptions: dict[str, None] = {}
        self._warnings: list[str] = []
        self._unread: list[str] = []
        self._weeks: dict[ListedTrain, str | None] = {}

    def scenario(self, listed: Sequence[ListedTrain]) -> m.Scenario:
        problems = Problems()
        for train in listed:
            with problems.collected():
                train.count_on_past_midnight()
                self._weeks[train] = self._week(train)
        problems.raise_any()
        if mixed := [train.number.text for train in listed if train.reordered]:
            self._assume(f"the rows of {listing(mixed)} lie apart, and are ordered by their times.")
        if late := [train.number.text for train in listed if train.next_day]:
            self._assume(f"as their columns follow the evening's, {listing(late)} run after 24:00.")
        points, new = self._points(listed)
        for train in listed:
            train.calls = [call for call in train.calls if call.station.text in points]
        runs = self._usable(self._joined(listed))
        published = self._are_published(runs)
        ids = self._ids(runs)
        by_number = defaultdict(list)
        for run in runs:
            by_number[run.number.text].append(ids[run])
        trains = [self._train(run, ids[run], by_number, points, published) for run in runs]
        today, adjacent = self._on_the_date(trains, runs)
        return m.Scenario(
            infrastructure=m.Infrastructure(points=new),
            timetable=today,
            adjacent_trains=adjacent,
            date=self._source.date,
            counts={"trains": len(trains) + len(self._unread)},
            assumptions=tuple(self._assumptions),
            warnings=(*self._warnings, *self._unread),
            unread=self._unread,
        )

    def _assume(self, sentence: str) -> None:
        self._assumptions[f"{self._file}: {sentence}"] = None

    def _week(self, train: ListedTrain) -> str | None:
        if cell := train.facts.get("days"):
            if week := week_of(cell.text):
                return week
            cause = f'the days "{cell.text}" are unknown. Write them like Mon-Fri or 1111100.'
            raise train.sheet.error(cell, cause)
        name = train.sheet.name or ""
        if len(name) > 2 and not any(map(str.isdigit, name)) and (week := week_of(name)):
            self._assume(f'the trains of the sheet "{name}" run only on the days that it names.')
            return week
        return None

    def _points(self, listed: Sequence[ListedTrain]) -> tuple[dict[str, str], list[m.Point]]:
        """The point for each station's name, and the points that only this table has."""
        names = dict.fromkeys(call.station.text for train in listed for call in train.calls)
        stops = [Stop(name, name) for name in names]
        option = f"{self._file}, plugins.spreadsheet.stops"
        chosen = self._finder.chosen(stops, self._options.stops, option)
        points, new, respelt = dict[str, str](), dict[str, m.Point](), []
        for stop in stops:
            if stop.id in chosen:
                points |= {stop.id: point.id} if (point := chosen[stop.id]) else {}
            elif point := self._finder.by_name(stop):
                points[stop.id] = point.id
                if stop.name not in (point.id, point.name, point.code):
                    respelt.append(f'"{stop.name}" is "{point.name or point.id}"')
            else:
                own = new.setdefault(stop.name.casefold(), m.Point(id=stop.name, name=stop.name))
                points[stop.id] = own.id
        if respelt:
            self._assume(f"by their names, {listing(respelt, 12)}.")
        if new and self._layout.points:
            self._warn_of_unknown([point.id for point in new.values()])
        return points, list(new.values())

    def _warn_of_unknown(self, names: Sequence[str]) -> None:
        known = [point.name or point.id for point in self._layout.points]
        hints = {name: nearest(name, known, 0.75) for name in names[:12]}
        shown = [f'"{n}"' + (f' (perhaps "{hints[n]}")' if hints.get(n) else "") for n in names]
        self._warnings.append(
            f"{self._file}: the other inputs have no single point called {listing(shown, 12)}. "
            f'Match each under [plugins.spreadsheet.stops], as "{names[0]}" = "POINT".'
        )

    def _joined(self, listed: Sequence[ListedTrain]) -> list[ListedTrain]:
        """A train that goes on in another table is one train, as is one listed twice."""
        parts: dict[tuple[str, str | None], list[ListedTrain]] = defaultdict(list)
        for train in sorted(listed, key=lambda train: train.times()[:1]):
            earlier = parts[train.number.text, self._weeks[train]]
            if not any(_absorbs(other, train) for other in earlier[-3:]):
                earlier.append(train)
        if twice := [number for (number, _), own in parts.items() if len(own) > 1]:
            self._warnings.append(
                f"{self._file}: several trains have the number {listing(twice)}, and all are taken "
                "to run. Give their days, or pick sheets with plugins.spreadsheet.sheets."
            )
        kept = {train for own in parts.values() for train in own}
        return [train for train in listed if train in kept]

    def _usable(self, listed: Sequence[ListedTrain]) -> list[ListedTrain]:
        usable = []
        for train in listed:
            if len(train.calls) > 1 and train.times():
                usable.append(train)
            else:
                cause = f"train {train.number.text} needs two stations and a time; left out."
                self._unread.append(str(train.sheet.error(train.number, cause)))
        if not usable:
            raise m.InputError(f"{self._source.path}: it holds no train.", *self._unread[:5])
        return usable

    def _are_published(self, runs: Sequence[ListedTrain]) -> bool:
        if self._options.times != "auto":
            return self._options.times == "published"
        if whole := not any(time % 60 for run in runs for time in run.times()):
            self._assume(
                "its times are whole minutes, so they are taken as published times "
                "(plugins.spreadsheet.times)."
            )
        return whole

    @staticmethod
    def _ids(runs: Sequence[ListedTrain]) -> dict[ListedTrain, str]:
        taken, seen, ids = {run.number.text for run in runs}, Counter[str](), {}
        for run in runs:
            name = number = run.number.text
            if seen[number]:
                names = (f"{number}~{n}" for n in count(seen[number] + 1))
                taken.add(name := next(name for name in names if name not in taken))
            seen[number] += 1
            ids[run] = name
        return ids

    def _train(
        self,
        run: ListedTrain,
        name: str,
        by_number: Mapping[str, Sequence[str]],
        points: Mapping[str, str],
        published: bool,
    ) -> m.Train:
        def fact(role: Role) -> str | None:
            return run.facts[role].text if role in run.facts else None

        onward = [number.strip() for number in (fact("next_train") or "").split(";")]
        for number in (number for number in onward if number and number not in by_number):
            cause = f'the next train "{number}" is not in the table, so the turn is left out.'
            self._warnings.append(str(run.sheet.error(run.facts["next_train"], cause)))
        week, last = self._weeks[run], len(run.calls) - 1
        return m.Train(
            id=name,
            number=run.number.text,
            line=fact("line") or name,
            category=fact("category"),
            formation=fact("formation"),
            calls=tuple(
                self._call(call, points[call.station.text], n == 0, n == last, published)
                for n, call in enumerate(run.calls)
            ),
            next_trains=tuple(own for number in onward for own in by_number.get(number, ())),
            days=m.OperatingDays(mask=week) if week else None,
            times="published" if published else "exact",
        )

    def _call(
        self, call: ListedCall, point: str, first: bool, last: bool, published: bool
    ) -> m.Call:
        arrival, departure = call.time("arrival"), call.time("departure")
        if len(call.times) == 1 and (call.passes or first or last or published):
            arrival = departure = departure if arrival is None else arrival
        if arrival == departure and not call.passes:
            arrival, departure = None if first else arrival, None if last else departure
        return timed_call(
            published,
            arrival,
            departure,
            stops=not call.passes or (len(call.times) == 2 and arrival != departure),
            point=point,
            track=(call.track and (self._finder.track(point, call.track) or call.track)) or None,
            on_request=call.on_request,
        )

    def _on_the_date(
        self, trains: Sequence[m.Train], runs: Sequence[ListedTrain]
    ) -> tuple[Sequence[m.Train], Sequence[m.Train]]:
        """The trains of the date, and those of the days around it."""
        if (date := self._source.date) is None:
            return trains, ()
        today = [train for train in trains if runs_on(train.days, date)]
        if not today:
            raise m.InputError(f"{self._source.path}: no train runs on {date}. Pick another date.")
        reach = days_within_reach(run.times()[-1] for run in runs)
        others = (train for train in trains if not runs_on(train.days, date))
        return today, [t for t in others if any(runs_on(t.days, date, n) for n in reach)]


def _absorbs(train: ListedTrain, later: ListedTrain) -> bool:
    """Add `later` to the train if it repeats the train's calls, or goes on from its last one."""

    def facts(listed: ListedTrain) -> list[tuple[str, float | None, float | None]]:
        return [(c.station.text, c.time("arrival"), c.time("departure")) for c in listed.calls]

    if facts(train) == facts(later):
        return True
    if not (train.times() and later.times()):
        return False
    end, start = train.calls[-1], later.calls[0]
    goes_back = len(train.calls) > 1 and train.calls[-2].station.text in (
        call.station.text for call in later.calls[1:2]
    )
    if end.station.text != start.station.text or goes_back or not (end.times and start.times):
        return False
    arrival, departure = min(end.times.values()), max(start.times.values())
    if not 0 <= departure[0] - arrival[0] <= 3600:
        return False
    end.times, end.track = {"arrival": arrival, "departure": departure}, end.track or start.track
    train.calls += later.calls[1:]
    train.facts = later.facts | train.facts
    return True
