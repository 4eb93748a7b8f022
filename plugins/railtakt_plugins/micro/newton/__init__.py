"""Running times from Newton's equation."""

from collections.abc import Sequence
from typing import Annotated

from pydantic import Field

from railtakt import model as m
from railtakt.hookspecs import Context, Plugin, hookimpl
from railtakt.model.quantities import InKmh
from railtakt.toolkit.motion.path_cache import PathCache
from railtakt_plugins._shared.motion.fastest_run import DrivableTrain
from railtakt_plugins.micro.newton.cruising import timed_profile

_WORTH_A_WARNING_S = 10.0


class Newton(Plugin):
    """Speed profiles from Newton's equation, slowed to a scheduled time by cruising."""

    class Options(m.Model):
        crawling_speed: Annotated[InKmh, Field(ge=0)] = 30
        """In km/h. A supplement that forces a train below it is reported."""

    options: Options

    def __init__(self, options: Options | None = None) -> None:
        super().__init__(options)
        self._trains = PathCache[DrivableTrain]()

    @hookimpl
    def drive(
        self,
        path: m.Path,
        formation: m.Formation,
        targets: Sequence[m.Target | None] | None,
        context: Context,
    ) -> m.Profile:
        train = self._trains.get(
            path, formation, lambda: DrivableTrain(path, formation, context.forces(path, formation))
        )
        if targets is None:
            return train.fastest()
        profile, crawls = timed_profile(train, targets)
        threshold = self.options.crawling_speed
        for crawl in crawls:
            if crawl.speed < threshold * m.KMH and crawl.supplement > _WORTH_A_WARNING_S:
                context.warn(
                    f'Formation "{formation.name or formation.id}" has so much time from '
                    f'"{crawl.origin}" to "{crawl.destination}" that it must crawl below '
                    f"{threshold:g} km/h. Give it a smaller supplement or a longer dwell."
                )
        return profile
