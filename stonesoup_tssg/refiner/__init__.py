"""A joint filter over all emitters, off the grid."""

from .refiner import Refiner

__all__ = ["Refiner"]
