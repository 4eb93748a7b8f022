"""The layout as a graph, and the ways and places of trains on it."""
