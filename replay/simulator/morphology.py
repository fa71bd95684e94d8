"""The shape of each kind of beat in lead II, as a sum of skewed Gaussian waves."""

from typing import NamedTuple

import numpy as np

from replay.recording import Signal

REACH_S = 0.8
"""No wave of a beat is visible further than this from its R peak."""

_REFERENCE_CYCLE_S = 60 / 72


class GaussianWave(NamedTuple):
    """One deflection. Times are in seconds from the R peak, at 72 beats a minute."""

    centre: float
    millivolts: float
    rise: float
    """Standard deviation of the side before the centre."""
    fall: float


class Morphology(NamedTuple):
    """The ventricles' part of a beat."""

    qrs: tuple[GaussianWave, ...]
    st_t: tuple[GaussianWave, ...]
    """Repolarisation, which shortens as the heart speeds up."""


SINUS_P = (GaussianWave(-0.165, 0.06, 0.016, 0.014), GaussianWave(-0.140, 0.12, 0.016, 0.016))
ECTOPIC_P = (GaussianWave(-0.135, -0.10, 0.016, 0.014), GaussianWave(-0.105, 0.03, 0.010, 0.010))
"""From low in the atrium: inverted, and nearer to the QRS complex."""

_CONDUCTED = Morphology(
    qrs=(GaussianWave(-0.026, -0.09, 0.007, 0.006), GaussianWave(0, 1.45, 0.0105, 0.0085),
         GaussianWave(0.023, -0.26, 0.007, 0.010)),
    st_t=(GaussianWave(0.17, 0.03, 0.05, 0.05), GaussianWave(0.255, 0.34, 0.048, 0.034),
          GaussianWave(0.43, 0.02, 0.035, 0.04)),
)  # fmt: skip
_VENTRICULAR = Morphology(
    qrs=(GaussianWave(0, 1.70, 0.027, 0.021), GaussianWave(0.050, 1.10, 0.018, 0.016)),
    st_t=(GaussianWave(0.12, -0.28, 0.03, 0.06), GaussianWave(0.245, -0.68, 0.065, 0.042)),
)
# The ectopic wavefront slurs the upstroke; the conducted one then arrives and ends the complex.
_FUSION = Morphology(
    qrs=(GaussianWave(-0.025, 0.33, 0.027, 0.021), GaussianWave(0, 0.94, 0.0105, 0.0085),
         GaussianWave(0.025, 0.09, 0.018, 0.016)),
    st_t=(GaussianWave(0.095, -0.07, 0.03, 0.06), GaussianWave(0.22, -0.17, 0.065, 0.042),
          GaussianWave(0.255, 0.26, 0.048, 0.034)),
)  # fmt: skip
# A pacing spike, then the broad downward complex of a lead in the right ventricle's apex.
PACING_SPIKE = GaussianWave(-0.075, 1.10, 0.003, 0.0035)
_PACED = Morphology(
    qrs=(PACING_SPIKE, GaussianWave(-0.055, 0.25, 0.012, 0.02),
         GaussianWave(0, -0.95, 0.022, 0.034)),
    st_t=(GaussianWave(0.16, 0.14, 0.04, 0.06), GaussianWave(0.29, 0.42, 0.07, 0.055)),
)  # fmt: skip

MORPHOLOGIES = {"N": _CONDUCTED, "S": _CONDUCTED, "V": _VENTRICULAR, "F": _FUSION, "Q": _PACED}


def atrial_waves(p_wave: tuple[GaussianWave, ...], cycle: float) -> Signal:
    """Return a P wave as rows of `GaussianWave`, with the PR interval of a `cycle` in seconds."""
    waves = np.array(p_wave)
    waves[:, 0] *= min(cycle / _REFERENCE_CYCLE_S, 1.5) ** 0.25
    return waves


def ventricular_waves(label: str, cycle: float) -> Signal:
    """Return QRS, ST and T as rows of `GaussianWave`. QT follows Bazett's root of `cycle`."""
    shape = MORPHOLOGIES[label]
    stretch = min(cycle / _REFERENCE_CYCLE_S, 1.7) ** 0.5
    return np.concatenate((shape.qrs, np.array(shape.st_t) * (stretch, 1, stretch, stretch)))


def draw(waves: Signal, t: Signal) -> Signal:
    """Return the sum of `waves` at the times `t`."""
    centre, millivolts, rise, fall = waves.T
    offset = t[:, None] - centre
    distance = np.minimum(np.abs(offset) / np.where(offset < 0, rise, fall), 8)
    return np.asarray((np.exp(-0.5 * distance**2) * millivolts).sum(axis=1))
