"""Model labels for the beats of hand-held recordings, which are labelled only as a whole.

No trained network takes part. The beats are the candidates that look like the recording's own
commonest sharp deflection. Where they follow each other in step, nothing else can be a beat.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
import wfdb
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d
from scipy.signal import butter, sosfiltfilt

from monitor.analysis.beats.preprocessor import Preprocessor
from monitor.analysis.buffer import Indices
from monitor.analysis.findings import FS
from monitor.analysis.resample import Resampler
from replay.readers import locate_record
from replay.recording import Signal

_AROUND_QRS = np.arange(-36, 37)
_SHIFTS = np.arange(-12, 13)
_QRS_BAND = butter(2, (4, 35), "bandpass", fs=FS, output="sos")
_NOISE_BAND = butter(2, (2, 35), "bandpass", fs=FS, output="sos")
_MIN_CORRELATION, _MAX_SIZE_RATIO = 0.78, 1.8
_MIN_RR_SAMPLES = round(0.27 * FS)
_RR_RANGE = {"N": (0.7, 1.4), "A": (0.45, 1.55)}
"""For each class, how an interval may compare with those around it and still hide no beat."""


@dataclass(frozen=True, slots=True)
class HandHeld:
    """One recording at 360 Hz."""

    signal: Signal
    beats: Indices
    """The R peaks of the beats that have the usual shape."""
    followed: NDArray[np.bool]
    """For each sample, whether the rhythm can be followed there, so that every beat is known."""
    qrs_size: float

    @property
    def noise(self) -> Signal:
        """At each sample, the RMS of all but the usual beats, against their size."""
        rest = sosfiltfilt(_NOISE_BAND, self.signal)
        if len(self.beats):
            places = (self.beats[:, None] + np.arange(-50, 130)).clip(0, len(rest) - 1)
            rest[places] -= np.median(rest[places], axis=0)
        power = uniform_filter1d(rest**2, FS, origin=FS // 5)
        return np.asarray(np.sqrt(np.abs(power)) / self.qrs_size)


@cache
def read_hand_held(record: str, kind: str) -> HandHeld:
    """Read a recording of the given class, and find its beats."""
    samples, fields = wfdb.rdsamp(str(locate_record(record)))
    resampler = Resampler(fields["fs"], FS)
    signal = np.concatenate((resampler.feed(np.nan_to_num(samples[:, 0])), resampler.flush()))
    beats = _usual_beats(signal)
    followed = np.zeros(len(signal), bool)
    if len(beats) < 6:
        return HandHeld(signal, beats[:0], followed, float(np.ptp(signal)) + 1e-6)
    intervals = np.diff(beats)
    shortest, longest = _RR_RANGE.get(kind, _RR_RANGE["N"])
    for place, interval in enumerate(intervals):
        # Missed beats lengthen intervals, so the lower of the two medians is the safer.
        usual = min(np.median(intervals[max(0, place - 4) : place + 5]), 1.2 * np.median(intervals))
        if shortest * usual < interval < min(longest * usual, 1.8 * FS):
            followed[beats[place] : beats[place + 1] + 1] = True
    size = np.median(np.ptp(signal.take(beats[:, None] + np.arange(-25, 26), mode="clip"), axis=1))
    return HandHeld(signal, beats, followed, float(size) + 1e-6)


def _usual_beats(signal: Signal) -> Indices:
    found = Preprocessor(0).feed(np.pad(signal, (0, FS), "edge"))
    places = np.array([each.position for each in found if each.position < len(signal)], np.intp)
    if len(places) < 6:
        return places[:0]
    band = sosfiltfilt(_QRS_BAND, signal)
    shifted = band.take(places[:, None, None] + _SHIFTS[:, None] + _AROUND_QRS, mode="clip")
    sizes = np.linalg.norm(shifted, axis=2) + 1e-12
    shapes, own_sizes = shifted[:, len(_SHIFTS) // 2], sizes[:, len(_SHIFTS) // 2]

    def like(template: Signal) -> tuple[Signal, Indices]:
        """Return each candidate's correlation, or 0 if it is of another size, and its shift."""
        size = np.linalg.norm(template) + 1e-12
        correlations = shifted @ template / (sizes * size)
        fits = np.abs(np.log(own_sizes / size)) < np.log(_MAX_SIZE_RATIO)
        return correlations.max(axis=1) * fits, _SHIFTS[correlations.argmax(axis=1)]

    # T waves are as common as QRS complexes, but neither as steep nor as large.
    steepness = np.linalg.norm(np.diff(shapes), axis=1)
    votes = np.array([np.count_nonzero(like(shape)[0] > 0.9) for shape in shapes])
    correlations, shifts = like(shapes[(votes**2 * np.sqrt(steepness) * (votes > 3)).argmax()])
    members = (places + shifts)[correlations > 0.85]
    template = np.median(band.take(members[:, None] + _AROUND_QRS, mode="clip"), axis=0)
    correlations, shifts = like(template)
    beats: list[int] = []
    for row in np.argsort(-correlations)[: np.count_nonzero(correlations > _MIN_CORRELATION)]:
        place = int(np.clip(places[row] + shifts[row], 0, len(signal) - 1))
        if all(abs(place - other) >= _MIN_RR_SAMPLES for other in beats):
            beats.append(place)
    return np.sort(np.array(beats, np.intp))
