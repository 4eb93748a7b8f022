"""A reader for an operator's fleet list. Once it is installed, any project can name such a file."""

from railtakt import Plugin, hookimpl, sdk
from railtakt.hookspecs import Context
from railtakt.model import KMH, Formation, RollingStock, Scenario, Source

COLUMNS = ("class", "length_m", "mass_t", "speed_kmh")


class FleetList(Plugin):
    """Reads a CSV file that has the title "Fleet list", and a row for each class of train."""

    api_version = 1

    @hookimpl
    def read(self, source: Source, context: Context) -> Scenario | None:
        if not sdk.opening(source.path).startswith("Fleet list"):
            return None
        rows = (
            sdk.read_table(source.path, COLUMNS, context) if "rolling_stock" in source.use else []
        )
        return Scenario(rolling_stock=RollingStock(formations=tuple(map(formation, rows))))


def formation(row: sdk.TableRow) -> Formation:
    """The values that are left out, such as the brakes, get defaults that the result lists."""
    values = {
        "id": row.text("class"),
        "length": row.number("length_m", least=1),
        "mass": row.number("mass_t", least=1) * 1000,
        "max_speed": row.number("speed_kmh", least=1) * KMH,
    }
    return Formation.model_validate(values)
