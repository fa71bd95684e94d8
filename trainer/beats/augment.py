"""Making a strip look as if another lead, device or room had produced it."""

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.signal import butter, resample_poly, sosfilt

from monitor.analysis.findings import FS
from replay.recording import Signal
from trainer.beats.library import Patient, Q
from trainer.beats.noise import QRS_BAND, artefacts, background, heavy
from trainer.beats.strip import Rng, Strip, gaussian, log_uniform


def excerpt(patient: Patient, seconds: float, rng: Rng) -> Strip:
    """Cut a piece from a record, most often where its rarer beats are, in some lead."""
    length = min(round(seconds * FS), patient.leads.shape[1])
    rarity = np.bincount(patient.labels)[patient.labels] ** -0.6
    middle = rng.choice(patient.beats, p=rarity / rarity.sum())
    start = int(np.clip(middle - rng.uniform(0.1, 1) * length, 0, patient.leads.shape[1] - length))
    inside = (patient.beats >= start) & (patient.beats < start + length)
    beats, labels = patient.beats[inside] - start, patient.labels[inside]
    leads = patient.leads[:, start : start + length]
    strip = Strip(mix_leads(leads, beats, rng), beats, labels)
    if rng.random() < 0.08:
        moved = rng.integers(length)
        other = mix_leads(leads, beats, rng)
        strip.signal[moved:] = other[moved:] - other[moved] + strip.signal[moved]
    return strip


def mix_leads(leads: Signal, beats: np.ndarray, rng: Rng) -> Signal:
    """Return the first lead, the second or a blend, so long as the beats stand out in it."""
    sizes = [Strip(lead, beats, beats).qrs_size for lead in leads]
    angle = rng.choice([0, np.pi / 2, rng.uniform(-np.pi / 2, np.pi / 2)], p=[0.4, 0.2, 0.4])
    mixed: Signal = np.cos(angle) * leads[0] + np.sin(angle) * leads[1]
    return mixed if Strip(mixed, beats, beats).qrs_size > 0.4 * max(sizes) else leads[0].copy()


def stretch(strip: Strip, rng: Rng) -> Strip:
    """Play the strip up to a fifth faster or slower."""
    up = int(rng.integers(17, 24))
    signal = resample_poly(strip.signal, up, 20, padtype="edge")
    return Strip(signal, np.round(strip.beats * up / 20).astype(np.intp), strip.labels)


def reshape(strip: Strip, rng: Rng) -> Strip:
    """Add an echo, which gives every wave another shape but keeps how the beats differ.

    A network that sees only the training patients' own shapes learns to recognise the patients.
    """
    if rng.random() < (0.75 if Q in strip.labels else 0.5):
        return strip
    delay = int(rng.choice([-1, 1]) * rng.integers(3, 16))
    signal = strip.signal - strip.signal[0]
    return Strip(
        signal + rng.uniform(-0.5, 0.9) * np.roll(signal, delay), strip.beats, strip.labels
    )


def disturb(strip: Strip, rng: Rng, noisy: float) -> Strip:
    """Add the faults of real recordings. `noisy` is the chance of heavy noise."""
    size = strip.qrs_size
    signal = (strip.signal - strip.signal[0]) / size
    if rng.random() < 0.12:
        signal += _t_waves(strip, rng)
    noise = background(len(signal), rng) * (rng.random() > 0.05)
    if rng.random() < noisy:
        for _ in range(rng.choice([1, 1, 2])):
            noise += heavy(len(signal), rng)
    if rng.random() < 0.25:
        noise += artefacts(len(signal), rng)
    power = uniform_filter1d(sosfilt(QRS_BAND, noise) ** 2, FS, origin=FS // 5)
    signal += noise
    if rng.random() < 0.15:
        signal *= _fading(len(signal), rng)
    if rng.random() < 0.15:
        for moment in rng.integers(len(signal), size=rng.integers(1, 4)):
            gain = rng.choice([-1, 1]) * rng.choice([1, log_uniform(rng, 0.15, 6)], p=[0.3, 0.7])
            signal[moment:] = (signal[moment:] - signal[moment] * rng.integers(2)) * gain
    signal = _front_end(signal, rng, paced=Q in strip.labels)
    result = Strip(signal, strip.beats, strip.labels, np.sqrt(np.abs(power)))
    return _drop_out(result, rng) if rng.random() < 0.25 else result


def _fading(length: int, rng: Rng) -> Signal:
    """Return a gain that swells and fades, as breathing and turning over make it."""
    knots = np.arange(0, length, round(log_uniform(rng, 1, 10) * FS))
    logs = rng.normal(0, rng.uniform(0.1, 0.45), len(knots))
    return np.asarray(np.exp(np.interp(np.arange(length), knots, logs)))


def _drop_out(strip: Strip, rng: Rng) -> Strip:
    """Hold the signal at a rail or at zero now and then. The steps are not beats."""
    signal, shown = strip.signal, np.ones(len(strip.beats), bool)
    for start in rng.integers(len(signal), size=rng.integers(1, 8)):
        stop = start + round(rng.uniform(0.5, 2) * FS)
        signal[start:stop] = rng.choice([-1, 0, 1]) * log_uniform(rng, 0.5, 1000)
        shown &= (strip.beats < start) | (strip.beats >= stop)
    return Strip(signal, strip.beats[shown], strip.labels[shown], strip.noise)


def _t_waves(strip: Strip, rng: Rng) -> Signal:
    """Return T waves up to the height of the R wave."""
    result = np.zeros(len(strip.signal) + 2 * FS)
    intervals = np.diff(strip.beats, prepend=-FS).clip(0.3 * FS, 1.4 * FS) / FS
    delay, width = rng.uniform(0.22, 0.4), rng.uniform(0.025, 0.06)
    height = rng.uniform(0.3, 1.2) * rng.choice([1, 1, -1])
    time = np.arange(round(0.8 * FS)) / FS
    for beat, scale in zip(strip.beats, intervals**0.4, strict=True):
        result[beat : beat + len(time)] += gaussian(time / scale, delay, width)
    return np.asarray(height * result[: len(strip.signal)])


def _front_end(signal: Signal, rng: Rng, paced: bool) -> Signal:
    if rng.random() < 0.35:
        cutoff = log_uniform(rng, 0.3, 1.2)
        signal = sosfilt(butter(rng.integers(1, 3), cutoff, "high", fs=FS, output="sos"), signal)
    # Without its spike a paced beat is a bundle branch block, and must not be learned as Q.
    if rng.random() < 0.35:
        cutoff = rng.uniform(60, 100) if paced else rng.uniform(22, 50)
        signal = sosfilt(butter(rng.integers(2, 5), cutoff, fs=FS, output="sos"), signal)
    if rng.random() < 0.15:
        count = log_uniform(rng, 0.004, 0.03)
        signal = np.round(signal / count) * count
    return signal
