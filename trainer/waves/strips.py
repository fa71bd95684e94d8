"""The strips that the network learns from, as other devices and rooms would deliver them."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy.signal import butter, lfilter

from monitor.analysis.findings import FS, STEP
from monitor.analysis.waves.inputs import (
    AMPLITUDE_BLOCKS,
    CHANNELS,
    DECIMATION,
    FILTER_DELAY,
    FRAMES_AFTER,
    FRAMES_BEFORE,
    HISTORY,
    Frames,
    network_inputs,
)
from replay.recording import Signal
from trainer.beats.noise import artefacts, background, heavy
from trainer.beats.strip import log_uniform
from trainer.waves.labels import ANY_WAVE, MAYBE_SPIKE, SPIKE, LabelledLead, Labels
from trainer.waves.rhythms import Composer, without_ventricles

Rng = np.random.Generator
Group = tuple[float, Sequence[LabelledLead]]
"""Tracks of one origin, with their share of the real strips."""

LENGTH = 32 * STEP
_COMPOSED_SHARE, _CUT_SHARE = 0.3, 0.13


def make_strips(
    groups: Sequence[Group], count: int, rng: Rng
) -> tuple[NDArray[np.float16], Labels]:
    """Return the frames of `count` strips, and the labels of the network's outputs for them."""
    groups = [group for group in groups if group[1]]
    shares = np.array([share for share, _ in groups])
    composer = Composer([track for _, tracks in groups for track in tracks])
    places = np.arange(LENGTH // DECIMATION - FRAMES_AFTER) * DECIMATION - FILTER_DELAY
    frames = np.empty((count, FRAMES_BEFORE + LENGTH // DECIMATION, CHANNELS), np.float16)
    labels = np.empty((count, len(places)), np.uint8)
    for number in range(count):
        if rng.random() < _COMPOSED_SHARE:
            strip = composer.compose(LENGTH, rng)
        else:
            _, tracks = groups[rng.choice(len(groups), p=shares / shares.sum())]
            strip = _excerpt(tracks[int(rng.integers(len(tracks)))], rng)
            if rng.random() < _CUT_SHARE:
                start = 0 if rng.random() < 0.75 else int(rng.integers(LENGTH // 2))
                strip = without_ventricles(strip, start, rng)
        strip = disturb(strip, rng)
        frames[number] = frames_of(strip.signal)
        labels[number] = np.where(places < 0, ANY_WAVE | MAYBE_SPIKE, strip.labels[places])
    return frames, labels


def frames_of(signal: Signal) -> Frames:
    """Return the network's input for whole blocks that begin a stretch of signal."""
    samples = np.concatenate((np.zeros(HISTORY), signal - signal[0]))
    frames, _ = network_inputs(samples[None], np.zeros((1, AMPLITUDE_BLOCKS)))
    return np.concatenate((np.zeros((FRAMES_BEFORE, CHANNELS), np.float32), frames[0]))


def _excerpt(track: LabelledLead, rng: Rng) -> LabelledLead:
    """Return a piece played faster or slower, and scaled so that its beats are about 1 high."""
    speed = min(log_uniform(rng, 0.85, 1.2), (len(track) - 1) / LENGTH)
    first = rng.uniform(0, max(0, len(track) - 1 - speed * LENGTH))
    strip = track.at(first + speed * np.arange(LENGTH))
    size = np.median(np.ptp(strip.signal.reshape(-1, 4 * STEP), axis=1))
    strip.signal = (strip.signal - strip.signal[0]) / (size + 1e-9)
    return strip


def disturb(strip: LabelledLead, rng: Rng) -> LabelledLead:
    """Add noise, hum and changes of gain, and pass the strip through a front end."""
    signal, labels, length = strip.signal, strip.labels, len(strip)
    # Without QRS complexes, the noise must not always drown what is left.
    size = min(1, max(0.02, np.ptp(signal) * log_uniform(rng, 1, 6)))
    if rng.random() < 0.1:
        moment = rng.integers(length)
        signal[moment:] = signal[moment] + (signal[moment:] - signal[moment]) * log_uniform(
            rng, 0.1, 4
        )
    if rng.random() < 0.7:
        signal += size * background(length, rng) * log_uniform(rng, 0.3, 1.2)
    if rng.random() < (0.12 if signal.any() and size > 0.02 else 0.4):
        signal += size * heavy(length, rng) * log_uniform(rng, 0.2, 0.8)
    if rng.random() < 0.04:
        pops = artefacts(length, rng)
        signal += size * 0.3 * pops
        labels[np.convolve(np.abs(np.diff(pops, prepend=0)) > 0.1, np.ones(15), "same") > 0] |= (
            SPIKE
        )
    if rng.random() < 0.15:
        phase = 2 * np.pi * rng.normal(rng.choice([50, 60]), 0.2) / FS * np.arange(length) + 1
        harmonic = rng.choice([0, 0.1]) * np.sin(rng.integers(2, 4) * phase)
        signal += size * log_uniform(rng, 0.01, 0.7) * (np.sin(phase) + harmonic)
    if rng.random() < 0.03:
        signal = signal.clip(None, np.median(signal) + rng.uniform(0.5, 0.9) * np.ptp(signal) / 2)
    return _front_end(LabelledLead(signal, labels), size, rng)


def _front_end(strip: LabelledLead, size: float, rng: Rng) -> LabelledLead:
    signal, labels = strip.signal - strip.signal[0], strip.labels
    if rng.random() < 0.3:
        signal = lfilter(*_butter(rng.integers(1, 3), rng.choice([0.3, 0.5, 0.7]), "high"), signal)
    if rng.random() < 0.3:
        top, bottom = _butter(rng.integers(2, 5), rng.choice([25, 35, 40, 40, 70, 100]), "low")
        order = np.arange(len(top))
        delay = round(order @ top / top.sum() - order @ bottom / bottom.sum())
        signal = lfilter(top, bottom, np.pad(signal, (0, delay), "edge"))[delay:]
    factor = rng.choice([1, 2, 3], p=[0.7, 0.1, 0.2])
    if factor > 1:
        signal = np.convolve(signal, _sinc(factor) / factor, "same")[::factor]
    if rng.random() < 0.2:
        count = size * log_uniform(rng, 0.003, 0.04)
        signal = np.round(signal / count + rng.random()) * count
    if factor > 1:
        stuffed = np.zeros(len(labels))
        stuffed[::factor] = signal - signal[0]
        signal = np.convolve(stuffed, _sinc(factor), "same")
    return LabelledLead(signal, labels)


@cache
def _butter(order: int, cutoff_hz: float, kind: str) -> tuple[Signal, Signal]:
    top, bottom = butter(order, cutoff_hz, kind, fs=FS)
    return top, bottom


@cache
def _sinc(factor: int) -> Signal:
    offsets = np.arange(-6 * factor, 6 * factor + 1)
    return np.asarray(np.sinc(offsets / factor) * np.kaiser(len(offsets), 6))
