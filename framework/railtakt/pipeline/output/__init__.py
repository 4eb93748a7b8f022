"""From a plan to its result, and from a result to its folder."""
