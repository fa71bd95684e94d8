"""What noise and devices do to a strip, and to what can still be known of it."""

import numpy as np
from scipy.ndimage import gaussian_filter1d, uniform_filter1d
from scipy.signal import butter, lfilter, resample_poly

from monitor.analysis.findings import FS
from replay.recording import Signal
from trainer import strip as bits
from trainer.recordings.recording import LabelledRecord
from trainer.strip import Rng, Strip, allow_only, beats_at, merged, near, span
from trainer.synthesiser import not_ecg
from trainer.synthesiser.chance import (
    below,
    factor,
    log_uniform,
    one_of,
    row_of,
    sign,
    wander,
    weighted,
)

# The RMS slope of the noise, over the steepest slope of a QRS complex.
_BLURS_WAVES, _MAY_HIDE_BEATS, _HIDES_BEATS = 0.12, 0.17, 0.28
_SLOPE_LAG = 10


def recorded_noise(rng: Rng, recording: LabelledRecord, length: int) -> Signal:
    """Return a piece of a noise record, at another speed and perhaps backwards."""
    lead, speed = row_of(rng, recording.leads), factor(rng, 0.2)
    needed = int(length * speed) + 2
    piece = lead[(start := rng.integers(len(lead) - needed)) : start + needed]
    piece = np.interp(np.arange(length) * speed, np.arange(needed), piece - piece.mean())
    return np.asarray(sign(rng) * piece[:: int(sign(rng))])


def everyday_noise(rng: Rng, noises: list[LabelledRecord], length: int) -> Signal:
    """Return the wander, muscle noise and movement that few recordings are without."""
    result = log_uniform(rng, 0.0005, 0.02) * rng.standard_normal(length)
    knots = np.arange(0.0, length + 90, 90)
    for recording, level in zip(noises, (0.05, 0.01, 0.007), strict=True):
        if rng.random() < 0.7:
            size = np.exp(rng.normal(0, 1) + rng.uniform(0, 1) * wander(rng, knots, 2)).clip(max=20)
            result += recorded_noise(rng, recording, length) * (level * size).repeat(90)[:length]
    return np.asarray(result)


def heavy_noise(rng: Rng, noises: list[LabelledRecord], length: int) -> Signal:
    """Return an artefact that comes and goes, and may bury the beats."""
    drawn = {not_ecg.shaking: 9, not_ecg.footsteps: 2, not_ecg.clicks: 1.5}
    if rng.random() < 0.5:
        noise = recorded_noise(rng, noises[1 + (rng.random() < 0.8)], length)
        noise *= log_uniform(rng, 0.1, 1.4)
    else:
        noise = log_uniform(rng, 0.07, 2.5) * weighted(rng, drawn)(rng, length)
    level = wander(rng, np.arange(float(length)), log_uniform(rng, 1, 25)) + rng.normal(0, 0.6)
    return np.asarray(noise * (level * log_uniform(rng, 2, 200)).clip(0, 1))


def real_artefacts(rng: Rng, clips: list[LabelledRecord], length: int) -> Signal:
    """Return some seconds here and there of what moving fingers and electrodes have caused."""
    result, size = np.zeros(length), log_uniform(rng, 0.3, 4)
    for _ in range(1 + rng.poisson(log_uniform(rng, 0.02, 0.4) * length / FS)):
        start = below(rng, length)
        clip = one_of(rng, clips).leads[0, : length - start]
        result[start : start + len(clip)] += sign(rng) * size * factor(rng, 0.4) * clip
    return result


def movement(
    rng: Rng, noises: list[LabelledRecord], clips: list[LabelledRecord], length: int
) -> Signal:
    """Return the slow swings of a restless body, with jerks and spells of a smaller tremor."""
    places = np.arange(float(length))
    swings = gaussian_filter1d(wander(rng, places, log_uniform(rng, 0.6, 3)), 30)
    swings *= np.exp(rng.uniform(0, 1) * wander(rng, places, 5))
    jerks = sum(real_artefacts(rng, clips, length) for _ in range(1 + below(rng, 4)))
    jerks += recorded_noise(rng, noises[2], length) * wander(rng, places, 4).clip(0, 1)
    tremor = not_ecg.shaking(rng, length) * (2 * wander(rng, places, 4)).clip(0, 1)
    tremor = log_uniform(rng, 0.02, 0.2) * tremor
    return np.asarray(swings + log_uniform(rng, 0.1, 3) * jerks + tremor)


def add_noise(rng: Rng, strip: Strip, noise: Signal, *, detected: bool) -> None:
    """Add noise, and mark where it hides the waves.

    With `detected`, the beats become those that a detector might find, with its errors.
    """
    at = strip.beats["at"].astype(np.intp)
    slope, noise_slope = _slope(strip.signal), _slope(noise)
    steepest = slope.take(at[:, None] + np.arange(-24, 25, 3), mode="clip").max(axis=1)
    usual = np.median(steepest) if len(at) > 2 else np.percentile(slope[::3], 99)
    power = uniform_filter1d(noise_slope**2, FS, origin=FS // 6)
    ratio = np.sqrt(np.abs(power)) / (usual + 1e-9)
    strip.signal += noise
    # Between beats that are far apart, less noise leaves in doubt whether there are any.
    doubt = (
        ratio
        * np.where(near(len(strip) // 30 + 1, at / 30, 24, 24), 1, 1.8).repeat(30)[: len(strip)]
    )
    strip.marks[ratio > _BLURS_WAVES] |= bits.ANY_WAVE | bits.SPIKE | bits.NO_SPIKE
    # The waves of VF are not steep, so noise must be far steeper than they before it hides them.
    doubt[strip.marks & bits.ANY_KIND == bits.VF] /= 6
    strip.marks[doubt > _MAY_HIDE_BEATS] |= bits.UNREADABLE
    allow_only(strip.marks, (doubt > _HIDES_BEATS) & (strip.marks & bits.VF == 0), bits.ECG, 0)
    if detected:
        strip.beats["label"][ratio[at] > _HIDES_BEATS] |= bits.ARTEFACT
        missed = rng.random(len(at)) < (ratio[at] - _MAY_HIDE_BEATS).clip(max=0.4)
        false = _false_detections(rng, noise_slope / (usual + 1e-9), at[~missed])
        strip.beats = merged(strip.beats[~missed], beats_at(false, bits.ARTEFACT))


def _slope(signal: Signal) -> Signal:
    smooth = np.convolve(signal, np.full(7, 1 / 7), "same")
    slope = np.zeros(len(signal))
    slope[_SLOPE_LAG:-_SLOPE_LAG] = np.abs(smooth[15:-5] - smooth[5:-15])
    return slope


def _false_detections(rng: Rng, slope: Signal, beats: Signal) -> Signal:
    """Return some of the places where noise is about as steep as a beat."""
    blocks = slope[: len(slope) // 72 * 72].reshape(-1, 72)
    at = 72 * np.arange(len(blocks)) + blocks.argmax(axis=1)
    chance = (slope[at] - rng.uniform(0.2, 0.6)).clip(max=0.6) * rng.uniform(0.1, 1.2)
    at = at[(rng.random(len(at)) < chance) & ~near(len(slope), beats * 1.0, 65, 65)[at]]
    return np.asarray(at[np.diff(at, prepend=-FS) > 65], float)


def detection_errors(rng: Rng, strip: Strip) -> None:
    """Miss a few beats, and take a few P or T waves for beats."""
    beats = strip.beats[rng.random(len(strip.beats)) > rng.uniform(0, 0.04)]
    at = beats["at"][rng.random(len(beats)) < rng.uniform(0, 0.06)]
    at = at + FS * (rng.uniform(0.2, 0.36) if rng.random() < 0.7 else -rng.uniform(0.18, 0.4))
    at = at[(at > 0) & (at < len(strip) - 1)]
    at = at[~near(len(strip), beats["at"], 62, 62)[at.astype(int)]]
    strip.beats = merged(beats, beats_at(at, bits.ARTEFACT))


def change_gain(rng: Rng, strip: Strip) -> None:
    """Make the signal far smaller or larger from some moment on, at once or within seconds."""
    start, ramp = below(rng, len(strip)), log_uniform(rng, 1, 8 * FS)
    share = ((np.arange(len(strip)) - start) / ramp).clip(0, 1)
    gain = log_uniform(rng, 0.055, 0.6) if rng.random() < 0.75 else log_uniform(rng, 1.5, 8)
    strip.signal = (strip.signal - np.median(strip.signal[::9])) * gain**share
    if rng.random() < 0.2:  # Someone has swapped two electrodes.
        strip.signal[start:] *= -1
    strip.signal += log_uniform(rng, 0.005, 0.06) * min(gain, 0.2) * rng.standard_normal(len(strip))


def in_counts(rng: Rng, signal: Signal, step: float) -> Signal:
    """Return a signal as a coarse converter gives it, with noise of under half a count."""
    hz, places = one_of(rng, (120, 180, 240, 360)), np.arange(float(len(signal)))
    noise = not_ecg.band_noise(rng, len(signal), 0.5, log_uniform(rng, 5, 40))
    drift = log_uniform(rng, 0.1, 2) * wander(rng, places, log_uniform(rng, 0.7, 5))
    counts = signal / step + rng.uniform(0.1, 0.4) * noise + drift + rng.random()
    rounded = np.round(resample_poly(counts, hz, FS, padtype="edge"))
    return np.asarray(step * resample_poly(rounded, FS, hz, padtype="edge")[: len(signal)])


def overload(rng: Rng, strip: Strip) -> None:
    """Drive the amplifier to its rail, from which it drifts back. It shows no beat meanwhile."""
    start, size = below(rng, len(strip)), log_uniform(rng, 0.8, 12)
    since_s = np.arange(len(strip) - start) / FS
    held_s, decay_s = rng.uniform(0, 1.5) ** 2, log_uniform(rng, 0.2, 3)
    offset = size * np.exp(-(since_s - held_s).clip(0) / decay_s)
    offset *= np.cos(rng.uniform(0, 0.8) * (since_s - held_s).clip(0) / decay_s)
    climb = rng.uniform(0, 0.7) * (rng.random() < 0.5)  # The baseline may drift off beforehand.
    offset *= 1 - (1 - climb) * np.exp(-since_s / log_uniform(rng, 0.005, 0.2))
    blind_s, fade_s = min(9, held_s + decay_s * rng.uniform(0.5, 3.5)), log_uniform(rng, 0.05, 3)
    blind, level = span(start, start + FS * (blind_s + fade_s / 4)), strip.signal[start]
    gain = ((since_s - blind_s) / fade_s).clip(0, 1)
    side, drift = sign(rng), np.exp(np.arange(-start, 0) / (FS * log_uniform(rng, 0.1, 0.6)))
    strip.signal[:start] += side * climb * size * drift
    offset += log_uniform(rng, 0.001, 0.008) * rng.standard_normal(len(offset))
    strip.signal[start:] = level + side * offset + gain * (strip.signal[start:] - level)
    strip.marks[span(start - 40, blind.stop + FS * (1 + fade_s))] |= bits.UNMARKED | bits.UNREADABLE
    strip.marks[blind][30:-30] = bits.UNMARKED & ~bits.UNCOUNTED | bits.UNREADABLE
    strip.beats = strip.beats[(strip.beats["at"] < start - 10) | (strip.beats["at"] > blind.stop)]


def lose_samples(rng: Rng, strip: Strip) -> None:
    """Hold one value for a moment, which is how the core joins the two sides of a gap."""
    start = 1 + below(rng, len(strip) - 1)
    stop = min(len(strip) - 1, start + 200 + below(rng, 100))
    strip.signal[stop:] += strip.signal[start - 1] - strip.signal[stop]
    strip.signal[start:stop] = strip.signal[start - 1]
    strip.marks[span(start - 40, stop + 40)] |= bits.UNMARKED
    strip.beats = strip.beats[(strip.beats["at"] < start - 10) | (strip.beats["at"] > stop + 10)]


def through_a_device(rng: Rng, strip: Strip) -> None:
    """Filter, clip and round the signal as some device would, and add its mains hum."""
    signal = strip.signal - strip.signal[0]
    if rng.random() < 0.25:
        hz = log_uniform(rng, 0.3, 5)
        order = 1 + (rng.random() < 0.5 and hz < 2.5)
        signal = lfilter(*butter(order, hz, "highpass", fs=FS), signal)
        if hz * order > 1.5:
            strip.marks[strip.marks & bits.ANY_WAVE != bits.QRS] |= bits.ANY_WAVE & ~bits.QRS
    if rng.random() < 0.2:
        hz = rng.uniform(15, 60)
        if rng.random() < 0.5:
            signal = gaussian_filter1d(signal, 48 / hz)
        else:
            # The filter's delay is taken out, so that the marks stay on their waves.
            signal = lfilter(*butter(2, hz, fs=FS), np.pad(signal, (0, round(81 / hz)), "edge"))
            signal = signal[-len(strip) :]
        strip.marks[strip.marks & bits.SPIKE > 0] |= bits.NO_SPIKE
        if hz < 30:
            strip.beats["label"][strip.beats["label"] & bits.PACED > 0] |= bits.N
    if rng.random() < 0.06:
        signal = signal.clip(*np.median(signal[::9]) + rng.uniform(0.45, 1.3, 2) * (-1, 1))
    if rng.random() < 0.13:
        size = log_uniform(rng, 0.01, 2)
        signal = signal + size * _local_size(signal) * not_ecg.hum(rng, len(signal))
        if size > 0.4:  # Until a beat shows through, this much hum may come from a loose lead.
            before = span(0, strip.beats["at"].min(initial=len(strip)) - FS)
            allow_only(strip.marks, before, bits.ECG, bits.UNREADABLE)
        if size > 1:
            strip.marks[~near(len(strip), strip.beats["at"], 2 * FS, 2 * FS)] |= bits.UNREADABLE
    if rng.random() < 0.15:
        step = log_uniform(rng, 0.005, 0.04) * _local_size(signal)
        signal = np.round(signal / step) * step
    strip.signal = sign(rng) * signal


def _local_size(signal: Signal) -> float:
    """Return the size of the signal where it is small."""
    sizes = np.ptp(signal[: len(signal) // 720 * 720].reshape(-1, 720), axis=1)
    return float(np.clip(np.percentile(sizes, 25), 0.1, 1))
