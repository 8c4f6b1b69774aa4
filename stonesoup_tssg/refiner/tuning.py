"""The refiner's constants. One set serves every site.

Costs and scores are in natural-log units of evidence, strengths in natural-log units of power, and
lengths in sensor spacings. A `Regime` holds those that depend on the kind of reading.
"""

from dataclasses import dataclass, replace

#: A hypothesis is dropped when it falls this far behind the best.
WEIGHT_RANGE = 40.0
#: The cost of removing an emitter.
DEATH = 3.0
#: With the count given, the cost of taking an emitter from one place to another.
MOVE = 1.0
#: The cost of finding an emitter again after a gap, which stands for its upkeep in the gap.
RETURN = 2.0
#: A reading counts as no further than this many standard deviations from its prediction.
WILD = 4.0
#: Emitters are sought afresh after a gap in which they may have moved this far.
LOST = 3.0

#: The doubt in a newborn's strength when it is free, and when it is like another's.
FREE, ALIKE = 1.5, 0.3

#: The doubt in the noise floor when it is given and when it is not, and its drift per √s.
FLOOR_KNOWN, FLOOR_UNKNOWN, FLOOR_DRIFT = 0.1, 3.0, 0.01

#: Kalman steps in an update, and in one with a newborn; each moves by this share of its step.
STEPS, NEW_STEPS, DAMPING = 4, 10, 0.7
#: Updates of dB or counts are reweighted up to this many emitters; the points are too few beyond.
MOST_SAMPLED = 3
#: The chance at each scan that the emitters change their kind of motion.
SWITCH = 0.005


@dataclass(frozen=True)
class Regime:
    """The constants that depend on the kind of reading."""

    #: How many hypotheses are kept.
    hypotheses: int
    #: The cost of keeping an emitter for a scan. A model's lasting errors earn less than this.
    upkeep: float
    #: The further cost of a newborn whose strength is free, since it can fit more of the noise.
    unlike: float
    #: A birth or a split is tried when its linearised score is above this. A weaker one would
    #: only crowd out better hypotheses, and then stand in for the next sharp turn.
    promising: float
    #: Emitters are reported as the mean of the hypotheses, with log-weights scaled by this.
    blend: float
    #: The drift of a strength per √s.
    drift: float
    #: The kinds of motion: speed as a share of the typical one, the length over which a heading
    #: lasts, random steps of position as a share of the typical step, and prior weight.
    motions: tuple[tuple[float, float, float, float], ...]


LINEAR = Regime(
    hypotheses=3,
    upkeep=0.4,
    unlike=3.0,
    promising=3.0,
    blend=0.5,
    drift=0.003,
    motions=(
        (1, 1e4, 0, 3),
        (1, 64, 0, 1),
        (1, 16, 0, 1),
        (1, 4, 0, 1),
        (1, 1, 0, 0.5),
        (1, 1e4, 0.7, 1),
        (3, 1, 2, 0.03),
    ),
)
DECIBELS = Regime(
    hypotheses=6,
    upkeep=0.4,
    unlike=3.0,
    promising=0.0,
    blend=0.25,
    drift=0.015,
    motions=((0.6, 2, 1, 1), (0.6, 2, 1.5, 1), (0.6, 2, 2.2, 0.5), (1, 2, 4, 0.1)),
)
#: A count says little at each scan, so a second source has to be given time.
COUNTS = replace(LINEAR, hypotheses=6, upkeep=0.1, unlike=1.0, promising=0.0)
REGIMES = {"linear": LINEAR, "dB": DECIBELS, "counts": COUNTS}
