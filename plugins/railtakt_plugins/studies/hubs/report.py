"""The study's answer, in tables and in words."""

from collections.abc import Mapping, Sequence

from railtakt.model import Evaluation, Table
from railtakt.model.naming import listing
from railtakt.toolkit.reporting.tables import indicator, table
from railtakt_plugins.studies.hubs.links import HubLink, Takt
from railtakt_plugins.studies.hubs.systems import Kinds, largest_systems, least_upgrade, odd_cycle

_KINDS = ("zero", "half")
_JOINS = {(): "none", (0,): "same", (1,): "opposite", (0, 1): "any"}
_MOST_SYSTEMS = 10


class HubReport:
    """Finds the largest systems of hubs, and says what the other stations would need."""

    def __init__(
        self,
        stations: Sequence[str],
        links: Sequence[HubLink],
        takt: Takt,
        names: Mapping[str, str],
    ) -> None:
        self._stations, self._takt, self._names = stations, takt, names
        self._links = [link for link in links if not link.between]
        self._systems = list(largest_systems(stations, links, _MOST_SYSTEMS))
        self._cycle = odd_cycle(self._links)
        self._upgrade = least_upgrade(stations, self._links)

    def evaluation(self) -> Evaluation:
        losses = [self._loss(link) or 0 for link in self._links]
        most = max(losses, default=0) if self._upgrade else None
        return Evaluation(
            verdict=" ".join(self._sentences()),
            indicators=(
                indicator("compatible_hubs", "Hubs that go together", len(self._systems[0])),
                indicator("hub_candidates", "Stations asked about", len(self._stations)),
                indicator("max_time_to_lose_s", "Most that a link must lose for all", most),
            ),
            tables={
                "stations": self._station_table(),
                "systems": self._system_table(),
                "links": self._link_table("Links between the stations", self._links),
                "cycle": self._link_table("The odd cycle", self._cycle),
            },
        )

    def _loss(self, link: HubLink) -> float | None:
        kinds = self._upgrade
        return link.fits[kinds[link.start] ^ kinds[link.end]].lose if kinds else None

    def _station_table(self) -> Table:
        def kind(kinds: Kinds | None, station: str) -> str | None:
            return _KINDS[kinds[station]] if kinds and station in kinds else None

        best, meeting = self._systems[0], (self._takt.interval, *self._takt.change)
        rows = (
            (self._names[point], point, kind(best, point), kind(self._upgrade, point), *meeting)
            for point in self._stations
        )
        columns = "station point hub hub_after_upgrade interval_s min_change_s max_change_s"
        return table("Hubs", columns, rows)

    def _system_table(self) -> Table:
        rows = (
            [
                ", ".join(self._names[point] for point in kinds if kinds[point] == kind)
                for kind in (0, 1)
            ]
            for kinds in self._systems
        )
        return table("The largest systems of hubs", "zero_hubs half_hubs", rows)

    def _link_table(self, title: str, links: Sequence[HubLink]) -> Table:
        columns = (
            "line from_point to_point running_s joins to_lose_s lose_for_same_s "
            "lose_for_opposite_s wait_for_same_s wait_for_opposite_s"
        )
        rows = (
            (
                *(link.line, self._names[link.start], self._names[link.end], link.seconds),
                *(_JOINS[tuple(link.parities)], self._loss(link)),
                *(fit.lose for fit in link.fits),
                *(fit.wait for fit in link.fits),
            )
            for link in links
        )
        return table(title, columns, rows)

    def _sentences(self) -> list[str]:
        best, count = self._systems[0], len(self._stations)
        hubs = listing([f"{self._names[point]} ({_KINDS[best[point]]})" for point in best], 12)
        if len(best) == count:
            return [f"The running times let every station be a hub: {hubs}."]
        some = f"At most {len(best)} of the {count} stations can be hubs together: {hubs}."
        sentences = [some if best else "None of the stations can be a hub."]
        if self._cycle:
            ring = self._named(self._cycle)
            sentences.append(f"The ring of {ring} takes an odd number of half intervals.")
        if unfit := [link for link in self._links if not link.parities]:
            sentences.append(f"No two hubs fit the running time of {self._named(unfit)}.")
        if self._upgrade is None:
            return [*sentences, "No shorter running times would make hubs of them all."]
        slow = sorted(filter(self._loss, self._links), key=lambda link: -(self._loss(link) or 0))
        minutes = (self._loss(slow[0]) or 0) / 60
        return [*sentences, f"For all, {self._named(slow)} must lose up to {minutes:.1f} min."]

    def _named(self, links: Sequence[HubLink]) -> str:
        ends = ((link.line, sorted((link.start, link.end))) for link in links)
        names = (f"{line} {self._names[start]}–{self._names[end]}" for line, (start, end) in ends)
        return listing(list(dict.fromkeys(names)))
