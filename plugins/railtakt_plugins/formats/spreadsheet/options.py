"""The choices that a table leaves to its reader."""

from typing import Literal

from pydantic import Field, field_validator

from railtakt.model import Model
from railtakt_plugins.formats.spreadsheet.words import Role


class TableOptions(Model):
    model_config = Model.model_config | {"coerce_numbers_to_str": True}

    columns: dict[Role, str] = Field(default_factory=dict)
    """Headings that are not recognised, by what they hold, such as `{ train = "Tog" }`."""
    sheets: tuple[str, ...] = ()
    """The sheets of a workbook to read; by default all that are not hidden."""
    stops: dict[str, str] = Field(default_factory=dict)
    """The point for a station whose name differs from the map's; "" leaves the station out."""
    times: Literal["auto", "published", "exact"] = "auto"
    """Whether the times are those that passengers are told; "auto" if all are whole minutes."""
    encoding: str | None = None
    """That of a CSV file which is neither Unicode nor Windows-1252, such as "cp1250"."""

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            "a".encode(name or "utf-8")
        except (LookupError, ValueError):
            raise ValueError(f'no encoding "{name}". Give one such as "cp1250"') from None
        return name
