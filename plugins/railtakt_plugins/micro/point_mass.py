"""The built-in train model."""

from railtakt.hookspecs import Plugin, hookimpl
from railtakt.model import Forces, Formation, Path
from railtakt_plugins._shared.motion.point_mass import point_mass_forces


class PointMass(Plugin):
    """The formation's own effort, resistance and braking, with gradients and curves at its head."""

    @hookimpl
    def forces(self, path: Path, formation: Formation) -> Forces:
        return point_mass_forces(path, formation)
