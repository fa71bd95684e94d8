"""The inputs of the beat classifiers, as lists of feature groups.

A group is a function from `BeatMeasurements` to named features, each with a row for every beat.
Its offsets and factors only bring values near the range -3 to 3. Stored models depend on them, so
a released group never changes: a new model adds groups, and lists them under a new input kind.
"""

from collections.abc import Callable, Collection, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from monitor.compat.patient_relative.beats.features import morphology, p_wave, timing, waves
from monitor.compat.patient_relative.beats.measurements import BeatMeasurements
from monitor.compat.patient_relative.beats.shape import Features

FeatureGroup = Callable[[BeatMeasurements], Features]
InputKind = Mapping[str, Sequence[FeatureGroup]]
"""For each input of a network, in order, the groups whose features make its columns."""

CONTEXT_CLASSES = ("N", "S", "V", "F", "Q", "not a beat")
LATE_INPUTS = ("pause", "next")
"""These inputs come last, and are zeros until the next beat is known. A kind that has them gives
a label without waiting, if it is sure."""

INPUT_KINDS: Mapping[str, InputKind] = {
    "patient-relative-2": {
        "timing": (timing.prematurity, timing.irregularity, timing.rate, timing.run_onset),
        "relations": (
            morphology.deviations,
            morphology.neighbours,
            morphology.similar_beats,
            morphology.pacing_spikes,
            morphology.prevalence,
            timing.template_timing,
            p_wave.mean_p_waves,
            p_wave.recent_p_waves,
            morphology.fusion,
            morphology.slopes,
            timing.learning,
            timing.cadence,
        ),
        "outline": (morphology.qrs_form, morphology.segments),
        "ahead": (timing.pause, p_wave.blocked_p_wave, morphology.next_beat),
    },
    "patient-relative-3": {
        "timing": (timing.prematurity, timing.irregularity, timing.rate, timing.run_onset),
        "relations": (
            morphology.deviations,
            morphology.neighbours,
            morphology.similar_beats_so_far,
            morphology.pacing_spikes,
            morphology.prevalence,
            timing.template_intervals,
            p_wave.mean_p_waves,
            p_wave.recent_p_waves,
            morphology.fusion,
            morphology.slopes,
            timing.learning,
            timing.cadence,
        ),
        "outline": (morphology.qrs_form, morphology.segments),
        "waves": (waves.complexes, waves.p_presence, waves.p_likeness),
        "pause": (timing.pause, timing.waited),
        "next": (p_wave.blocked_p_wave, morphology.next_beat),
    },
}


def extract_features(kind: InputKind, beats: BeatMeasurements) -> dict[str, NDArray[np.float32]]:
    """Return a network's inputs by name. An unknown value becomes 0."""
    inputs = {}
    for name, groups in kind.items():
        table = np.column_stack([values for group in groups for values in group(beats).values()])
        inputs[name] = np.where(table == table, table.clip(-6, 6), 0).astype(np.float32)
    return inputs


def column_names(groups: Collection[FeatureGroup], example: BeatMeasurements) -> list[str]:
    """Return the feature that each column of one input holds, as ``group.feature``."""
    return [
        f"{group.__name__}.{name}"
        for group in groups
        for name, values in group(example).items()
        for _ in range(values[0].size)
    ]
