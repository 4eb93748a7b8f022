"""Strategies prepare a network for the solver. Each calls the next, and the last the solver."""
