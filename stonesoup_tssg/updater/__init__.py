"""Corrections of a predicted map by one scan, and the rules that set their penalty."""

from .hmm import HMMUpdater
from .iekf import SparsityIEKFUpdater
from .joint import JointUpdater
from .kalman import AgnosticUpdater, EnhancedUpdater, L1Updater
from .penalty import CrossValidation, FixedPenalty, FractionOfBound, PenaltyRule, VarianceDeviation

__all__ = [
    "AgnosticUpdater",
    "CrossValidation",
    "EnhancedUpdater",
    "FixedPenalty",
    "FractionOfBound",
    "HMMUpdater",
    "JointUpdater",
    "L1Updater",
    "PenaltyRule",
    "SparsityIEKFUpdater",
    "VarianceDeviation",
]
