"""Finding, starting and describing plugins."""
