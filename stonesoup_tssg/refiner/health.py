import numpy as np
from scipy.special import expit
from . import tuning
from .residual import Residual
from .._arrays import LOG_PER_DB


class Health:
    def __init__(self, sensors):
        self.offset = np.zeros(sensors)
        self.pull, self.weight, self.last, self.count, self.square = np.zeros((5, sensors))
        self.sums = np.zeros(3)
        self.scale = np.ones(sensors)
        self.needed = self.inflation = tuning.INFLATE

    def learn(self, fit, scan):
        n = scan.sensors
        variance = scan.variance / self.inflation / self.scale[n]
        res = Residual(fit, scan)
        sharp = 1 / fit.variance - np.sum(res.absorbed**2, axis=1)
        error = res.pull / sharp + self.offset[n]
        doubt = np.maximum(1 / sharp - fit.variance, 0) + tuning.BINF * variance + fit.line.spread
        keep = 1 - 1 / tuning.MEMORY
        self.pull[n] = keep * self.pull[n] + error / doubt
        self.weight[n] = keep * self.weight[n] + 1 / doubt
        if tuning.BIAS:
            est = self.pull[n] / self.weight[n]
            healthy = 1 / self.weight[n] + tuning.BIAS**2 * variance
            slab = (12 * LOG_PER_DB) ** 2
            odds = est**2 * (1 / healthy - 1 / (healthy + slab)) / 2 - np.log1p(slab / healthy) / 2 - tuning.ODDS
            self.offset[n] = expit(odds) * est * slab / (slab + healthy)
        u = np.clip((scan.readings - fit.line.at(fit.mean)) / np.sqrt(variance), -4, 4)
        self.count[n] = keep * self.count[n] + 1
        self.square[n] = keep * self.square[n] + u**2
        if tuning.N0:
            self.scale = np.maximum((tuning.N0 + self.square) / (tuning.N0 + self.count), 1)
        paired = self.last[n] != 0
        self.sums = keep * self.sums + [paired.sum(), u[paired] @ u[paired], u @ self.last[n]]
        self.last[n] = u
        count, square, lagged = self.sums + tuning.PRIOR * np.array([1, 1, (tuning.INFLATE - 1) / (tuning.INFLATE + 1)])
        rho = np.clip(lagged / square, 0, 0.8)
        self.needed = square / count * (1 + rho) / (1 - rho)
        self.inflation = np.clip(self.needed, tuning.LO, tuning.HI)
