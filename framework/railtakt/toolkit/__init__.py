"""Numerics that the framework or the sdk needs, and built-in plugins use too.

It imports only the model. Only `blocking` and `approaches` are kept stable.
"""
