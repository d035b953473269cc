"""Rates from arrays of births and woman-years, raw or smooth."""

import numpy as np

from markovbirths.chain.steps import HIGHEST_RATE
from markovbirths.estimation.smoothing import Smoother


class Fit:
    """The `rates` of some counts, by single age, and a way to fit counts like them.

    `births` and `exposure` are rows of `widths` ages by parities. The stored `births` leave out
    those with no exposure.
    """

    def __init__(
        self,
        births: np.ndarray,
        exposure: np.ndarray,
        widths: np.ndarray,
        dispersion: float,
        *,
        smooth: bool = True,
        ordered_peaks: bool = False,
    ) -> None:
        self.births = np.where(exposure > 0, births, 0.0)
        self.exposure = exposure
        self.widths = widths
        self.dispersion = dispersion
        self.smoother = None
        if smooth and self.births.any():
            self.smoother = Smoother(
                self.births / dispersion, exposure / dispersion, widths, ordered_peaks
            )
        self.rates = self.again(self.births, exposure)

    def again(
        self, births: np.ndarray, exposure: np.ndarray, rng: np.random.Generator | None = None
    ) -> np.ndarray:
        """The rates of other counts at the same smoothness. For `rng`, see `Smoother.rates`.

        Either table may have a leading axis of draws, which are fitted together and far sooner
        than one by one.
        """
        births, exposure = np.broadcast_arrays(births, exposure)
        if births.ndim == 2:
            return self.again(births[None], exposure[None], rng)[0]
        raw = np.divide(births, exposure, out=np.zeros(births.shape), where=exposure > 0)
        rates = np.repeat(np.minimum(raw, HIGHEST_RATE), self.widths, axis=1)
        has_births = births.any(axis=(1, 2))
        if self.smoother and has_births.any():
            rates[has_births] = self.smoother.rates(
                births[has_births] / self.dispersion, exposure[has_births] / self.dispersion, rng
            )
        return rates
