"""Building, extending and reading event networks."""
