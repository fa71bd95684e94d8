"""Features of the stretch before the QRS complex, where the P wave belongs.

The sinus P wave is that of the usual beats after the longer intervals, since those are sinus beats
even when an ectopic rhythm makes up most of the recent past.
"""

import numpy as np

from monitor.compat.patient_relative.beats.measurements import BeatMeasurements
from monitor.compat.patient_relative.beats.shape import Features, compare_p, find_p, norm
from replay.recording import Signal


def _compared(name: str, own: Signal, other: Signal, with_size: bool = False) -> Features:
    distance, correlation, size = compare_p(own, other)
    features: Features = {f"{name}_distance": distance, f"{name}_correlation": correlation}
    return features | {f"{name}_size": size} if with_size else features


def mean_p_waves(beats: BeatMeasurements) -> Features:
    """Compare the mean P wave of beats with this shape and interval, which shows through noise."""
    return (
        _compared("same_rr_to_dominant", beats.same_rr_p, beats.dominant_p, with_size=True)
        | _compared("same_rr_to_sinus", beats.same_rr_p, beats.sinus_p)
        | _compared("sinus_to_dominant", beats.sinus_p, beats.dominant_p, with_size=True)
    )


def recent_p_waves(beats: BeatMeasurements) -> Features:
    """Compare the beat's own P wave with the sinus P wave and with those of the last two beats."""
    return (
        _compared("to_sinus", beats.own_p, beats.sinus_p)
        | _compared("to_last", beats.own_p, beats.p_waves[:, 1])
        | _compared("to_last_but_one", beats.own_p, beats.p_waves[:, 0])
    )


def blocked_p_wave(beats: BeatMeasurements) -> Features:
    """Look for a sinus P wave that comes on time in a pause after the beat.

    Such a P wave shows that the pause is a conduction block, and so that this beat was not early.
    """
    interval, wait = beats.interval, beats.wait
    paused = (interval <= wait + 60) & ((beats.next_qrs_probability == 0) | (wait > 1.3 * interval))
    expected = beats.centres + np.where(paused, interval, 0).astype(np.intp)
    sinus_p = beats.sinus_p * np.sign(beats.scale)[:, None]
    correlation, size = find_p(beats.smooth, expected, sinus_p)
    ratio = size * np.abs(beats.scale) / beats.size / (norm(sinus_p) + 0.01)
    return {
        "paused": paused,
        "correlation": paused * np.arctanh(0.98 * correlation),
        "size": paused * np.log(ratio + 0.05),
    }
