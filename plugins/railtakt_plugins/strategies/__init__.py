"""Strategies: what stands between the loop and the solver, each around the next."""
