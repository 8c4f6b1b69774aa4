"""The refiner's constants. One set serves every site.

Costs and scores are in natural-log units of evidence, strengths in natural-log units of power, and
lengths in sensor spacings. Where dB and linear readings need different values, `DECIBELS` and
`LINEAR` hold them.
"""

from dataclasses import dataclass

from .._arrays import LOG_PER_DB

#: A hypothesis is dropped when it falls this far behind the best: sooner if it doubts a sensor.
WEIGHT_RANGE, DOUBT_RANGE = 40.0, 12.0
#: The cost of adding an emitter, of removing one, and of keeping each for a scan.
BIRTH, DEATH, UPKEEP = 4.0, 3.0, 0.4

#: The doubt in a newborn's strength when it is free, and when it is like another's.
FREE, ALIKE = 1.5, 0.3

#: The doubt in the noise floor when it is given and when it is not, and its drift per √s.
FLOOR_KNOWN, FLOOR_UNKNOWN, FLOOR_DRIFT = 0.1, 3.0, 0.01

#: The cost of doubting a sensor, the size of such a fault, and the doubt in that size.
FAULT, FAULT_SIZE, FAULT_STD = 3.0, 12 * LOG_PER_DB, 5 * LOG_PER_DB
#: The cost of that doubt at each scan: the lasting errors of a sound sensor earn less than this.
FAULT_UPKEEP = 1.3
#: The same for a fault that was there from the start, most of which a wrong position can hide.
HIDDEN_UPKEEP = 0.2
#: More for each unit by which the reported covariance is widened beyond what one fault explains.
MISFIT_UPKEEP, USUAL_MISFIT = 3.0, 1.5
#: A sensor is doubted when its reading is this many standard deviations from what the rest imply.
ODD = 1.7
#: The doubt added to each emitter's position when a sensor is doubted.
LOOSEN = 0.5

#: Fading persists between scans, so a reading in dB says less than its noise suggests. Its variance
#: is multiplied by up to this on a surveyed site, and the second where the noise was only stated.
SURVEYED_INFLATION, STATED_INFLATION = 2.5, 1.25
#: Fades are deeper than peaks are high: the share by which a high reading weighs more.
SKEW = 0.3

#: Kalman steps in an update, and in one with a newborn; each moves by this share of its step.
STEPS, NEW_STEPS, DAMPING = 4, 10, 0.7
#: Emitters are reported as the mean of the hypotheses, with log-weights scaled by this.
BLEND = 0.5
#: Updates with dB readings are reweighted up to this many emitters; the points are too few beyond.
MOST_SAMPLED = 3
#: The chance at each scan that the emitters change their kind of motion.
SWITCH = 0.01


@dataclass(frozen=True)
class Regime:
    """The constants that differ between linear and dB readings."""

    #: How many hypotheses are kept.
    hypotheses: int
    #: An edit is tried when its linearised score is above this.
    promising: float
    #: The further cost of a newborn whose strength is free, since it can fit more of the noise.
    unlike: float
    #: The drift of a strength per √s.
    drift: float
    #: A reading counts as no further than this many standard deviations from its prediction.
    wild: float
    #: The kinds of motion: speed as a share of the typical one, the velocity's correlation time in
    #: seconds, random steps of position as a share of the typical step, and prior weight.
    motions: tuple[tuple[float, float, float, float], ...]


LINEAR = Regime(
    hypotheses=3,
    promising=3.0,
    unlike=1.0,
    drift=0.003,
    wild=4.0,
    motions=(
        (1, 3000, 0, 1),
        (1, 400, 0, 1),
        (1, 100, 0, 2),
        (1, 30, 0, 2),
        (1, 8, 0, 1),
        (1, 100, 0.25, 0.3),
        (1, 100, 0.8, 0.3),
        (3, 10, 2, 0.03),
    ),
)
DECIBELS = Regime(
    hypotheses=6,
    promising=3.0,
    unlike=3.0,
    drift=0.015,
    wild=4.0,
    motions=((0.6, 30, 1, 1), (0.6, 30, 1.5, 1), (0.6, 30, 2.2, 0.5), (1, 30, 4, 0.1)),
)


def regime(decibels: bool) -> Regime:
    return DECIBELS if decibels else LINEAR
