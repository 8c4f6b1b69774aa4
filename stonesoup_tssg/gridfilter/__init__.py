"""The Bayes filter for one emitter, over cells and strengths."""

from .filter import GridFilter

__all__ = ["GridFilter"]
