"""A simulated patient, and the scenarios that ``sim:NAME`` plays."""

from replay.simulator.patient import SimulatedPatient, open_scenario
from replay.simulator.scenarios import SCENARIOS, Scenario

__all__ = ["SCENARIOS", "Scenario", "SimulatedPatient", "open_scenario"]
