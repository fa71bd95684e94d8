"""The intervals around beats, which is all that the features of timing need to know."""

import numpy as np

from monitor.compat.patient_relative.beats.history import mean
from replay.recording import Signal

HISTORY_BEATS = 256
MAX_RR_S = 3.0


class BeatTiming:
    """Every array has a row for each beat, and NaN where a value is unknown.

    `rr_s` holds the latest `HISTORY_BEATS` intervals, ending with the beat's own, and `wait_s` the
    time until the next beat. Databases of beat times can supply both without any signal.
    """

    def __init__(self, rr_s: Signal, wait_s: Signal) -> None:
        self.rr_s = rr_s
        self.log_rr = np.log(rr_s)
        usual = np.log(mean(rr_s[:, -13:-1], np.e))
        self.log_usual_rr = np.where(usual > 0.999, self.log_rr[:, -1], usual)
        """The mean of the 12 intervals before this beat's or, without any, its own."""
        self.log_wait = np.log(wait_s)
        self.lateness = np.nan_to_num(self.log_rr[:, -1] - self.log_usual_rr)
        """The logarithm of the interval over the usual one. It is negative for an early beat."""
