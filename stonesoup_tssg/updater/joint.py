"""Prediction and correction as one problem: (12)."""

from typing import Any

import numpy as np
from stonesoup.types.state import GaussianState, State

from .._arrays import Array
from ..errors import InputError
from ..models.transition import MapTransition, require_square
from ..predictor import interval_between
from ..solvers import FullPrior
from .kalman import L1Updater
from .penalty import Correction


class JointUpdater(L1Updater):
    """Estimates the previous map again beside the new one, both non-negative and penalised.

    The first two terms of (12) are a Gaussian on the two maps stacked, so it is (11) at twice the
    size. Both maps take the λ that the rule gives for (11), and the covariance is (10). It needs
    a full covariance, linear readings, an invertible Q and a prediction from
    :class:`MapPredictor`. With no previous map, as at the first scan, it solves (11).
    """

    def _check_model(self, model: Any) -> None:
        super()._check_model(model)
        if model.decibels:
            raise InputError("JointUpdater needs linear readings; use L1Updater for dB.")

    def check_map(self, state: State) -> None:
        if not isinstance(state, GaussianState):
            raise InputError(
                "JointUpdater needs a full covariance; give a GaussianState as the prior, or use "
                "L1Updater."
            )
        require_square(2 * state.ndim, 6)

    def _estimate(self, correction: Correction, penalty: float, prediction: State) -> Array:
        previous = getattr(prediction, "prior", None)
        transition = getattr(prediction, "transition_model", None)
        now, rows = correction.prior, correction.rows
        if previous is None or not isinstance(now, FullPrior):
            return super()._estimate(correction, penalty, prediction)
        if not isinstance(transition, MapTransition) or not transition.noise_variance:
            raise InputError(
                "JointUpdater needs an invertible Q; give the transition a noise_variance."
            )
        covariance = np.asarray(previous.covar, dtype=float)
        interval = interval_between(previous.timestamp, prediction.timestamp)
        cross = transition.move(covariance, interval)
        both = FullPrior(
            np.append(np.asarray(previous.state_vector, dtype=float), now.mean),
            np.block([[covariance, cross.T], [cross, now.covariance]]),
            self.solver,
            self.iterations,
        )
        stacked = rows._replace(gains=np.vstack([np.zeros_like(rows.gains), rows.gains]))
        return both.solve(stacked, np.tile(penalty * correction.weights, 2))[len(now.mean) :]
