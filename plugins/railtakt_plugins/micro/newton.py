"""Running times from Newton's equation."""

from collections.abc import Sequence
from typing import Annotated

from pydantic import Field

from railtakt import model as m
from railtakt.hookspecs import Context, Plugin, hookimpl
from railtakt.model.quantities import InKmh
from railtakt.toolkit.motion import Way, timed_profile

_WORTH_A_WARNING_S = 10.0
_WAYS_KEPT = 512


class Newton(Plugin):
    """Speed profiles from Newton's equation, slowed to a scheduled time by cruising."""

    class Options(m.Model):
        crawling_speed: Annotated[InKmh, Field(ge=0)] = 30
        """In km/h. A supplement that forces a train below it is reported."""

    options: Options

    def __init__(self, options: Options | None = None) -> None:
        super().__init__(options)
        self._ways: dict[tuple[int, int], Way] = {}

    @hookimpl
    def drive(
        self,
        path: m.Path,
        formation: m.Formation,
        targets: Sequence[m.Target | None] | None,
        context: Context,
    ) -> m.Profile:
        way = self._way(path, formation)
        if targets is None:
            return way.fastest()
        profile, crawls = timed_profile(way, targets)
        threshold = self.options.crawling_speed
        for crawl in crawls:
            if crawl.speed < threshold * m.KMH and crawl.supplement > _WORTH_A_WARNING_S:
                context.warn(
                    f'Formation "{formation.name or formation.id}" has so much time from '
                    f'"{crawl.origin}" to "{crawl.destination}" that it must crawl below '
                    f"{threshold:g} km/h. Give it a smaller supplement or a longer dwell."
                )
        return profile

    def _way(self, path: m.Path, formation: m.Formation) -> Way:
        """The loop drives each path many times. A way holds both, so their ids stay theirs."""
        key = id(path), id(formation)
        if key not in self._ways:
            if len(self._ways) >= _WAYS_KEPT:
                del self._ways[next(iter(self._ways))]
            self._ways[key] = Way(path, formation)
        return self._ways[key]
