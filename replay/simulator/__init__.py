"""A simulated patient, and the scenarios that ``sim:NAME`` plays.

Each beat is a sum of skewed Gaussian waves, and PR and QT shorten as the rate rises. Breathing and
a slower blood-pressure rhythm vary the sinus cycle, over a wandering baseline with amplifier noise.

- An N beat has an upright P wave, a narrow QRS complex and an upright T wave.
- An S beat comes at 62% of the cycle, has an inverted P wave, and resets the sinus node.
- A V beat comes at 60%, with no P wave, a wide notched QRS complex and an inverted T wave. A
  compensatory pause follows it.
- An F beat comes at 97%, with a sinus P wave and a QRS complex between those of N and V.
- A Q beat comes at a fixed rate, with a pacing spike and a wide negative QRS complex.
"""

from replay.simulator.patient import SimulatedPatient, open_scenario
from replay.simulator.scenarios import SCENARIOS, Scenario

__all__ = ["SCENARIOS", "Scenario", "SimulatedPatient", "open_scenario"]
