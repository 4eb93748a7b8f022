"""Trains that need the same track: their claims, the buffers between them, and other tracks."""
