"""A deployment, described once, and the default pipeline for it."""

from .site import Site

__all__ = ["Site"]
