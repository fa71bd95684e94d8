"""New rhythms put together from one training patient's own waves, or from drawn ones."""

import numpy as np

from monitor.analysis.findings import FS
from replay.recording import Signal
from trainer.beats.augment import mix_leads
from trainer.beats.drawn import TIME, late_wave, normal_beat, ventricular_beat
from trainer.beats.library import UNKNOWN, F, N, Patient, Q, S, V
from trainer.beats.rhythms import Rhythm
from trainer.beats.strip import Strip, log_uniform

Rng = np.random.Generator
_BEFORE_QRS = np.clip((-22 - TIME) / 8, 0, 1)
_LABEL = {"N": N, "A": N, "S": S, "V": V, "W": V, "L": V, "F": F, "Q": Q, "f": Q}
_BANK = 24


def can_splice(patient: Patient, label: int) -> bool:
    """Say whether the patient has enough beats of this class that stand clear of others."""
    return len(_clear_beats(patient, label)) >= 8


def _clear_beats(patient: Patient, label: int) -> np.ndarray:
    gaps = np.diff(patient.beats) / FS
    clear = (gaps[:-1] > (0.55 if label == N else 0.38)) & (gaps[1:] > 0.55)
    clear &= patient.labels[1:-1] == label
    if label == N:
        clear &= patient.labels[:-2] == N
    return np.flatnonzero(clear)[1:-1] + 1


def _cut(patient: Patient, lead: Signal, label: int, rng: Rng) -> Signal:
    """Return beats of one shape, each brought to zero at both ends."""
    numbers = _clear_beats(patient, label)
    first = rng.integers(max(1, len(numbers) - 2 * _BANK))
    rows = []
    for number in numbers[first : first + 2 * _BANK]:
        previous, beat, following = patient.beats[number - 1 : number + 2]
        start = -min(115, round(0.38 * (beat - previous))) if label == N else -42
        stop = min(210, round(0.64 * (following - beat)))
        wave = lead.take(beat + TIME, mode="clip")
        ends = [wave[130 + edge - 4 : 130 + edge + 5].mean() for edge in (start, stop)]
        taper = np.clip(np.minimum(TIME - start, stop - TIME) / 8, 0, 1)
        rows.append((wave - np.interp(TIME, (start, stop), ends)) * taper)
    bank = np.array(rows)
    example = np.median(bank, axis=0) if label == N else bank[rng.integers(len(bank))]
    distance = np.square(bank - example).sum(axis=1)
    return np.asarray(bank[distance.argsort()[: max(4, len(bank) // 2)]])


def _size(bank: Signal) -> float:
    return float(np.median(np.ptp(bank[:, 105:156], axis=1))) + 1e-6


def _warp(wave: Signal, scale: float, shift: float = 0.0) -> Signal:
    return np.asarray(np.interp((TIME - shift) / scale, TIME, wave))


class _Heart:
    """The waves of one imagined patient."""

    def __init__(self, patient: Patient, donor: Patient, rng: Rng) -> None:
        self._rng = rng
        lead = mix_leads(patient.leads, patient.beats, rng)
        normal = _cut(patient, lead, N, rng)
        self._ectopic = _cut(
            donor, lead if donor is patient else mix_leads(donor.leads, donor.beats, rng), V, rng
        )
        own_size = _size(normal if donor is patient else self._ectopic)
        self._ectopic *= log_uniform(rng, 0.7, 1.8) / own_size
        normal /= _size(normal)
        self._p_wave = normal.mean(axis=0) * _BEFORE_QRS
        # What is left where the P wave was is the recording's own noise.
        self._normal = normal - self._p_wave
        change = rng.random()
        if change < 0.25:
            self._p_wave, beat = normal_beat(rng)
            self._normal = beat[None]
        elif change < 0.35:
            self._normal += late_wave(rng)
        if change > 0.9:
            # A focus near the conduction system: the beat is only a little wider than a normal one.
            self._ectopic = _warp(self._normal[0], rng.uniform(1.1, 1.5))[None] + late_wave(rng)
        elif rng.random() < (0.7 if change < 0.25 else 0.1):
            self._ectopic = ventricular_beat(rng)[None] * log_uniform(rng, 0.6, 2)
        self._sinus_p = self._p_wave * rng.choice([1, rng.uniform(0.2, 1.6)])
        strength = rng.choice([rng.uniform(-1.2, 0.6), rng.uniform(0.6, 1.5)], p=[0.6, 0.4])
        self._ectopic_p = strength * _warp(self._p_wave, rng.uniform(0.7, 1.15), rng.normal(0, 5))
        self._width = rng.choice([1, log_uniform(rng, 0.7, 1.5)])
        usual, unusual = (bank.mean(axis=0)[105:156] for bank in (self._normal, self._ectopic))
        self.fusion_shows = np.linalg.norm(unusual - usual) > 0.8 * np.linalg.norm(usual)
        self._masking = rng.uniform(0.3, 1)
        self._second = self._other_focus()
        self._spike, self._paced = self._pace()
        self._paced_p = self._sinus_p * rng.choice([0, 0, 1])

    def _other_focus(self) -> Signal:
        rng = self._rng
        wave = self._ectopic[0] * rng.choice([1, -1])
        if rng.random() < 0.5:
            wave = ventricular_beat(rng)
        wave = _warp(wave, rng.uniform(0.9, 1.4))
        return wave * log_uniform(rng, 0.3, 2) / _size(wave[None])

    def _pace(self) -> tuple[Signal, Signal]:
        """Return a pacemaker's spike, as some recorder smears it, and the beat that it starts."""
        rng = self._rng
        wave = _warp(self._ectopic.mean(axis=0), rng.uniform(1.0, 1.3))
        size = np.ptp(wave[105:156])
        onset = int(np.clip(np.argmax(np.abs(wave) > 0.12 * size) - rng.integers(0, 14), 85, 122))
        tail = rng.uniform(-0.3, 0.15) * np.exp(-np.arange(12) / rng.uniform(1, 5))
        pulse = np.convolve([1, *tail], np.hanning(rng.integers(3, 8)))
        spike = np.zeros(len(TIME))
        spike[onset : onset + len(pulse)] = pulse / pulse.max() * rng.choice([-1, 1])
        return spike * size * log_uniform(rng, 0.08, 2), wave

    def beat(self, kind: str, rr: float) -> Signal:
        """Return one beat on `TIME`."""
        rng = self._rng
        normal = _warp(self._normal[rng.integers(len(self._normal))], self._width)
        ectopic = self._ectopic[rng.integers(len(self._ectopic))]
        if kind == "P":
            return np.asarray(self._sinus_p)
        if kind in "Ff":
            share = rng.uniform(0.25, 0.65)
            other = _warp(ectopic, 1, rng.uniform(-5, 8)) if kind == "F" else self._paced
            wave = (1 - share * self._masking) * normal + share * other
        else:
            shapes = {"V": ectopic, "L": ectopic, "W": self._second, "Q": self._paced}
            wave = shapes.get(kind, normal)
        if kind in "Qf":
            wave = wave + self._spike * rng.uniform(0.6, 1)
        # The QT interval shortens with the rate; the QRS complex does not.
        squeeze = float(np.clip((rr / 0.7) ** 0.6, 0.45, 1.15))
        wave = np.interp(np.where(TIME < 25, TIME, 25 + (TIME - 25) / squeeze), TIME, wave)
        p_wave = {"S": self._ectopic_p, "Q": self._paced_p}.get(kind, 0)
        if kind in "NFLf":
            # The earlier the ventricle fires, the closer it comes to the P wave.
            closer = {"N": 0, "L": rng.uniform(8, 30)}.get(kind, rng.uniform(0, 12))
            p_wave = _warp(self._sinus_p, 1, closer)
        return np.asarray((wave + p_wave) * rng.normal(1, 0.03))


def splice(patient: Patient, donor: Patient, seconds: float, rng: Rng) -> Strip:
    """Return a random rhythm of the patient's normal beats and the donor's ventricular ones."""
    heart, rhythm = _Heart(patient, donor, rng), Rhythm(rng)
    signal = np.zeros(round(seconds * FS))
    beats, labels, now = [], [], 130.0
    for rr, kind in rhythm.steps():
        now += max(rr, 0.195) * FS
        if now + 231 >= len(signal):
            break
        signal[round(now) + TIME] += heart.beat(kind, rr)
        if kind != "P":
            beats.append(round(now))
            labels.append(_LABEL[kind] if kind != "F" or heart.fusion_shows else UNKNOWN)
    if rhythm.base == "A":
        wobble = np.interp(np.arange(len(signal)), *_knots(len(signal), rng))
        phase = np.cumsum(rng.uniform(4, 8) * (1 + 0.2 * wobble)) * 2 * np.pi / FS
        waves = (np.sin(phase) + 0.3 * np.sin(2 * phase)) * (1 + 0.4 * wobble[::-1])
        signal += log_uniform(rng, 0.005, 0.07) * waves
    return Strip(signal, np.array(beats, dtype=np.intp), np.array(labels, dtype=np.intp))


def _knots(length: int, rng: Rng) -> tuple[np.ndarray, Signal]:
    places = np.arange(0, length, FS // 4)
    return places, rng.normal(size=len(places))
