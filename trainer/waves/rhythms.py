"""Rhythms that the records lack, composed of their waves: heart block, standstill, VT, pacing."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d

from monitor.analysis.findings import FS
from replay.recording import Signal
from trainer.beats.strip import log_uniform
from trainer.waves import parts
from trainer.waves.labels import (
    ANY_WAVE,
    BASELINE,
    MAYBE_SPIKE,
    NO_SPIKE,
    NONE,
    QRS,
    SPIKE,
    LabelledLead,
    P,
    T,
    blank,
    runs,
    span,
)
from trainer.waves.parts import LEAD_IN

Rng = np.random.Generator
_Item = TypeVar("_Item")
Bank = list[LabelledLead]
"""Waves of one kind from one lead of one person."""

_RHYTHMS = {
    "sinus": 0.14,
    "block": 0.12,
    "af": 0.08,
    "vt": 0.2,
    "paced": 0.13,
    "standstill": 0.16,
    "no_capture": 0.13,
    "silence": 0.04,
}


class Composer:
    """Makes strips from the waves of `tracks`."""

    def __init__(self, tracks: Sequence[LabelledLead]) -> None:
        self._p_waves = [bank for track in tracks if (bank := parts.cut_p_waves(track))]
        self._complexes = [bank for track in tracks if (bank := parts.cut_complexes(track))]
        broad = (list(filter(parts.is_broad, bank)) for bank in self._complexes)
        self._broad = [bank for bank in broad if bank]

    def compose(self, length: int, rng: Rng) -> LabelledLead:
        """Return a random rhythm, in which a QRS complex would be about 1 from peak to peak."""
        p_waves = _pick(self._p_waves, rng) if rng.random() < 0.8 else [parts.draw_p_wave(rng)]
        usual, broad = self._ventricular(rng, broad=False), self._ventricular(rng, broad=True)
        p_waves = _scaled(p_waves, log_uniform(rng, 0.04, 0.4), rng)
        heart = _Heart(length, p_waves, usual, broad, rng)
        getattr(heart, rng.choice(list(_RHYTHMS), p=list(_RHYTHMS.values())))()
        return heart.track

    def _ventricular(self, rng: Rng, broad: bool) -> Bank:
        if rng.random() < (0.25 if broad else 0.1) or not self._broad:
            bank = [parts.draw_complex(rng, broad)]
        else:
            bank = _pick(self._broad if broad else self._complexes, rng)
        if broad and rng.random() < 0.7:
            bank = [_pick(bank, rng)]
        return _scaled(bank, log_uniform(rng, 0.6, 2) if broad else 1, rng)


class _Heart:
    """Has a method for each of `_RHYTHMS`, which writes it on `track`. Times are in seconds."""

    def __init__(self, length: int, p_waves: Bank, usual: Bank, broad: Bank, rng: Rng) -> None:
        self.track, self._rng, self._seconds = blank(length), rng, length / FS
        self._p_waves, self._usual, self._broad = p_waves, usual, broad
        self._p_width, self._qrs_width = log_uniform(rng, 0.8, 1.2), log_uniform(rng, 0.85, 1.25)
        self._t_height = rng.choice([1, log_uniform(rng, 0.3, 2.5)])
        self._t_length = log_uniform(rng, 0.85, 1.2)
        self._qt_adapts = rng.random() < 0.7
        self._pr_segment = rng.choice([rng.uniform(0, 0.09), rng.uniform(0.05, 0.24)], p=[0.7, 0.3])

    def sinus(self, stop: float = np.inf) -> None:
        rr, ectopy = log_uniform(self._rng, 0.38, 1.6), self._rng.choice([0, 0.3])
        self._pr_segment = min(self._pr_segment, 0.25 * rr)
        for time in self._times(rr, 0.04, stop=stop):
            if rr > 0.6 and self._rng.random() < ectopy:
                self._beat(self._broad, time - self._rng.uniform(0, 0.3) * (rr - 0.3), rr)
            else:
                self._beat(self._usual, self._p_wave(time) + self._pr_segment, max(rr, 0.4), True)

    def block(self) -> None:
        rng, rr = self._rng, log_uniform(self._rng, 0.5, 1.1)
        complete, ratio = rng.random() < 0.5, rng.integers(2, 5)
        for number, time in enumerate(self._times(rr, 0.03)):
            end = self._p_wave(time)
            if not complete and (number % ratio == 0) == (ratio == 2 or rr < 0.65):
                self._beat(self._usual, end + self._pr_segment, 1)
        if complete:
            escape = _pick([self._usual, self._broad], rng)
            for time in self._times(rng.uniform(1.2, 3.5), 0.02):
                self._beat(escape, time, 1)

    def af(self) -> None:
        rr = log_uniform(self._rng, 0.4, 1.2)
        self._fibrillate()
        for time in self._times(rr, self._rng.choice([0.22, 0.22, 0.01])):
            self._beat(self._usual, time, rr, True)

    def vt(self) -> None:
        rng, start = self._rng, self._change()
        self.sinus(stop=start - 0.5)
        rr = 60 / rng.uniform(100, 220)
        narrow = rng.random() < 0.15  # A supraventricular tachycardia.
        cut = rng.random() < 0.4
        if rng.random() < 0.3:
            # A sick ventricle conducts so slowly that its rhythm comes close to a sine wave.
            blur, self._qrs_width = rng.uniform(2, 8), rng.uniform(1, 1.4)
            self._broad = [
                LabelledLead(gaussian_filter1d(p.signal, blur), p.labels) for p in self._broad
            ]
        for time in self._times(rr, rng.choice([0, 0.02]), start):
            self._beat(self._usual if narrow else self._broad, time, rr, narrow, cut)

    def paced(self) -> None:
        rng = self._rng
        spikes = _scaled(parts.draw_spikes(rng), log_uniform(rng, 0.15, 8), rng)
        mode = rng.choice(["ventricle", "tracking", "both", "atrium"], p=[0.4, 0.25, 0.2, 0.15])
        rr, latency = rng.uniform(0.55, 1.2), rng.uniform(0, 0.04)
        capture = rng.choice([1, 1, 0.6])
        if mode == "ventricle":
            self._atria()
        for time in self._times(rr, 0):
            if mode in ("both", "atrium"):
                self._add(_pick(spikes, rng), time - 0.015, 0.6)
            if mode != "ventricle":
                time = self._p_wave(time) + min(self._pr_segment, 0.1)
            if mode == "atrium":
                self._beat(self._usual, time, rr, True)
                continue
            self._add(_pick(spikes, rng), time)
            if rng.random() < capture:
                self.track.labels[span(time * FS - 2, (time + latency) * FS + 4)] |= QRS
                self._beat(self._broad, time + latency, rr)

    def standstill(self) -> None:
        start = self._change()
        self.sinus(stop=start - 0.6)
        if start < 0 and self._rng.random() < 0.25:
            self._fibrillate()
            return
        for time in self._times(
            log_uniform(self._rng, 0.42, 1.5), self._rng.choice([0, 0.03, 0.2]), start
        ):
            self._p_wave(time)

    def no_capture(self) -> None:
        rng = self._rng
        spikes = _scaled(parts.draw_spikes(rng), log_uniform(rng, 0.2, 8), rng)
        delay = rng.choice([0, 0, rng.uniform(0.12, 0.22)])
        self._atria()
        for time in self._times(rng.uniform(0.5, 1.3), 0):
            self._add(_pick(spikes, rng), time)
            if delay:
                self._add(_pick(spikes, rng), time + delay, 0.7)

    def silence(self) -> None:
        self.sinus(stop=self._change())

    def _change(self) -> float:
        """Return when the rhythm changes from sinus rhythm; most often, before the strip."""
        return -1.0 if self._rng.random() < 0.7 else self._rng.uniform(1, 4)

    def _times(self, rr: float, spread: float, start: float = -1, stop: float = np.inf) -> Signal:
        steps = np.maximum(rr * self._rng.lognormal(0, spread, 60), 0.27)
        times = start + np.cumsum(steps) - rr * self._rng.random()
        return np.asarray(times[(times > start) & (times < min(stop, self._seconds))])

    def _atria(self) -> None:
        """Let the atria be still, beat on their own, or fibrillate."""
        choice = self._rng.random()
        if choice < 0.45:
            for time in self._times(self._rng.uniform(0.55, 1.1), 0.03):
                self._p_wave(time)
        elif choice < 0.6:
            self._fibrillate()

    def _fibrillate(self) -> None:
        flutter = self._rng.random() < 0.4
        size = log_uniform(self._rng, 0.06, 0.4) if flutter else log_uniform(self._rng, 0.01, 0.2)
        self.track.signal += size * parts.atrial_waves(len(self.track), flutter, self._rng)

    def _p_wave(self, time: float) -> float:
        """Add a P wave, and return when it ends."""
        part = _pick(self._p_waves, self._rng)
        part = part.at(np.arange(0, len(part) - 1, 1 / self._p_width))
        self._add(part, time)
        return time + (len(part) - 2 * LEAD_IN) / FS

    def _beat(
        self, bank: Bank, time: float, rr: float, conducted: bool = False, cut: bool = False
    ) -> None:
        """Add a complex. Its T wave is squeezed to suit `rr`, or else `cut` at the next beat."""
        part = _pick(bank, self._rng)
        stop = parts.qrs_stop(part)
        length = self._t_length
        if conducted or (self._qt_adapts and not cut):
            length *= min((rr / 0.8) ** 0.6, 1.1)
        width = self._qrs_width if rr > 0.36 else min(self._qrs_width, 1)
        positions = np.arange(0, stop, 1 / width), np.arange(stop, len(part) - 1, 1 / length)
        part = part.at(np.concatenate(positions))
        after_qrs = ((np.arange(len(part)) - len(positions[0])) / 30).clip(0, 1)
        height = self._t_height if conducted else max(self._t_height, 0.8)
        part.signal *= 1 + (height - 1) * after_qrs
        if cut and len(part) > rr * FS:
            part = part[: round(rr * FS)]
            part.signal -= np.linspace(0, part.signal[-1], len(part))
        self._add(part, time, self._rng.lognormal(0, 0.04))

    def _add(self, part: LabelledLead, time: float, gain: float = 1) -> None:
        start = round(time * FS) - LEAD_IN
        where = span(start, min(start + len(part), len(self.track)))
        if where.stop <= where.start:
            return
        own = slice(where.start - start, where.stop - start)
        self.track.signal[where] += gain * part.signal[own]
        self.track.labels[where] = _OVERLAP[self.track.labels[where], part.labels[own]]


def _overlap(first: int, second: int) -> int:
    """Return the label of two waves that coincide. A QRS complex hides any other."""
    waves = int(QRS) if QRS in (first & ANY_WAVE, second & ANY_WAVE) else first | second
    both = NONE | NO_SPIKE
    return int((waves & (P | QRS | T)) | ((first | second) & SPIKE) | (first & second & both))


_OVERLAP = np.array([[_overlap(a, b) for b in range(64)] for a in range(64)], np.uint8)


def without_ventricles(track: LabelledLead, start: int, rng: Rng) -> LabelledLead:
    """Cut the QRS complexes and T waves out of a real strip, from position `start` on."""
    gone, sure_p = np.zeros(len(track), bool), track.surely(P)
    beats, extra = runs(track.labels & QRS > 0), rng.choice([8, int(rng.integers(8, 100))])
    for (onset, end), (following, _) in zip(beats, [*beats[1:], (len(track), 0)], strict=True):
        t_wave = np.flatnonzero(track.surely(T)[end:following])
        stop = min(following, end + t_wave[-1] + 8 + extra) if len(t_wave) else following
        if sure_p[end:stop].any():
            stop = end + int(sure_p[end:stop].argmax()) - 4
        gone[span(onset - 2, stop)] |= onset >= start
    gone[: beats[0][0] if beats else 0] |= start == 0
    if rng.random() < 0.7:
        gone &= ~maximum_filter1d(track.labels & MAYBE_SPIKE == SPIKE, rng.integers(1, 8))
    kept = np.flatnonzero(~gone)
    if not len(kept):
        return blank(len(track))
    signal = np.interp(np.arange(len(track)), kept, track.signal[kept])
    joins = rng.choice(["line", "smooth", "level", "step"], p=[0.35, 0.2, 0.25, 0.2])
    if joins == "smooth":
        signal[gone] = gaussian_filter1d(signal, 6)[gone]
    elif joins == "level":
        signal -= np.interp(np.arange(len(track)), *_edges(gone, signal))
    elif joins == "step":
        signal[gone] = gaussian_filter1d(signal, FS // 3)[gone]
    labels = np.where(gone, BASELINE, track.labels)
    labels[(labels & MAYBE_SPIKE == SPIKE) & (np.arange(len(track)) >= start)] = NONE | SPIKE
    return LabelledLead(signal, labels)


def _edges(gone: np.ndarray, signal: Signal) -> tuple[np.ndarray, Signal]:
    places = np.union1d(np.flatnonzero(gone), [0, len(gone) - 1])
    return places, signal[places]


def _pick(items: Sequence[_Item], rng: Rng) -> _Item:
    return items[int(rng.integers(len(items)))]


def _scaled(bank: Bank, size: float, rng: Rng) -> Bank:
    gain = rng.choice([-1, 1]) * size / (np.median([np.ptp(part.signal) for part in bank]) + 1e-9)
    return [LabelledLead(part.signal * gain, part.labels) for part in bank]
