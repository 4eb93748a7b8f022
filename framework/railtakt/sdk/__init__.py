"""What a plugin needs beyond `railtakt.model`. Every name here is kept for good."""

from railtakt.sdk.driving import free_approaches, free_run, with_speeds

__all__ = ["free_approaches", "free_run", "with_speeds"]
