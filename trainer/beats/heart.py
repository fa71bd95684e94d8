"""The waves of a synthetic patient, cut from training patients' beats or drawn."""

import numpy as np

from monitor.analysis.findings import FS
from replay.recording import Signal
from trainer.beats.augment import mix_leads
from trainer.beats.drawn import TIME, late_wave, normal_beat, pacing_spike, ventricular_beat
from trainer.beats.library import N, Patient, V
from trainer.beats.rhythms import Impulse
from trainer.beats.strip import Rng, log_uniform

_BEFORE_QRS = np.clip((-22 - TIME) / 8, 0, 1)
_BEATS_PER_BANK = 24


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
    first = rng.integers(max(1, len(numbers) - 2 * _BEATS_PER_BANK))
    rows = []
    for number in numbers[first : first + 2 * _BEATS_PER_BANK]:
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


class BeatGenerator:
    """Makes beats from `patient`'s normal ones and `donor`'s ventricular ones, or drawn ones."""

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
        p_wave = normal.mean(axis=0) * _BEFORE_QRS
        # What is left where the P wave was is the recording's own noise.
        self._normal = normal - p_wave
        change = rng.random()
        if change < 0.25:
            p_wave, beat = normal_beat(rng)
            self._normal = beat[None]
        elif change < 0.35:
            self._normal += late_wave(rng)
        self._width = rng.choice([1, log_uniform(rng, 0.7, 1.5)])
        self._spike, self._paced = self._paced_beat()
        if rng.random() < 0.16:
            self._ectopic = self._near_normal()[None]
        elif rng.random() < (0.7 if change < 0.25 else 0.1):
            self._ectopic = ventricular_beat(rng)[None] * log_uniform(rng, 0.6, 2)
        self._sinus_p = p_wave * rng.choice([1, log_uniform(rng, 0.3, 2.2)])
        self._ectopic_p = self._other_p_wave()
        self._paced_p = self._sinus_p * rng.choice([0, 0, 0, 1])
        usual, unusual = (bank.mean(axis=0)[105:156] for bank in (self._normal, self._ectopic))
        self.fusion_shows = np.linalg.norm(unusual - usual) > 0.8 * np.linalg.norm(usual)
        self._fusion_cancellation = rng.uniform(0.3, 1)
        self._second_focus = self._other_focus()
        self._bundle_block = 0.8 * self._normal[0] + late_wave(rng)
        self._premature_gain = rng.choice([1, rng.uniform(0.8, 1.12)])
        self._amplitude_sd = log_uniform(rng, 0.01, 0.12)

    def _near_normal(self) -> Signal:
        """Return a beat from near the conduction system, only a little unlike a normal one."""
        rng = self._rng
        wave = _warp(self._normal[0], self._width * rng.uniform(1.05, 1.45))
        if rng.random() < 0.5:
            return wave + late_wave(rng)
        return wave * rng.uniform(1.2, 1.7) + rng.uniform(0.1, 0.4) * ventricular_beat(rng)

    def _other_p_wave(self) -> Signal:
        rng = self._rng
        if rng.random() < 0.3:
            drawn = _warp(normal_beat(rng)[0], 1, rng.uniform(0, 20))
            return np.asarray(drawn * rng.uniform(-1, 1))
        strength = rng.choice([rng.uniform(-1.2, 0.6), rng.uniform(0.6, 1.5)], p=[0.6, 0.4])
        return np.asarray(strength * _warp(self._sinus_p, rng.uniform(0.7, 1.15), rng.normal(0, 7)))

    def _other_focus(self) -> Signal:
        rng = self._rng
        wave = self._ectopic[0] * rng.choice([1, -1])
        if rng.random() < 0.5:
            wave = ventricular_beat(rng)
        wave = _warp(wave, rng.uniform(0.9, 1.4))
        return wave * log_uniform(rng, 0.3, 2) / _size(wave[None])

    def _paced_beat(self) -> tuple[Signal, Signal]:
        """Return a pacemaker's spike, and the very wide beat that it starts."""
        rng = self._rng
        wave = self._ectopic.mean(axis=0) if rng.random() < 0.6 else ventricular_beat(rng)
        wave = _warp(wave, rng.uniform(1.05, 1.5))
        size = np.ptp(wave[90:170])
        onset = np.argmax(np.abs(wave[60:]) > 0.1 * size) + 60 - rng.integers(0, 14)
        spike = pacing_spike(int(np.clip(onset, 72, 118)), rng)
        return spike * size * log_uniform(rng, 0.06, 1.5), wave

    def beat(self, impulse: Impulse) -> Signal:
        """Return one impulse's waves on `TIME`."""
        rng, kind = self._rng, impulse.kind
        if kind in "PX":
            return np.asarray(self._sinus_p if kind == "P" else self._ectopic_p)
        wave = self._qrs_and_t(kind)
        # The QT interval shortens with the rate; the QRS complex does not.
        squeeze = min(max((impulse.rr / 0.7) ** 0.6, 0.45), 1.15)
        wave = np.interp(np.where(TIME < 25, TIME, 25 + (TIME - 25) / squeeze), TIME, wave)
        p_wave = {"S": self._ectopic_p, "Q": self._paced_p}.get(kind, 0)
        if kind in "NBFLf":
            # The earlier the ventricle fires, the closer it comes to the P wave.
            closer = 0 if kind in "NB" else rng.uniform(*((5, 30) if kind == "L" else (0, 12)))
            p_wave = _warp(self._sinus_p, 1, closer - impulse.pr_extra_s * FS)
        return np.asarray((wave + p_wave) * rng.lognormal(0, self._amplitude_sd))

    def _qrs_and_t(self, kind: str) -> Signal:
        rng = self._rng
        ectopic: Signal = self._ectopic[rng.integers(len(self._ectopic))]
        if kind in "VLW":
            return self._second_focus if kind == "W" else ectopic
        if kind == "Q":
            return self._paced + self._spike * rng.uniform(0.6, 1)
        normal = (
            self._bundle_block if kind == "B" else self._normal[rng.integers(len(self._normal))]
        )
        normal = _warp(normal, self._width) * (self._premature_gain if kind == "S" else 1)
        if kind not in "Ff":
            return np.asarray(normal)
        if kind == "F":
            share, other = rng.uniform(0.22, 0.6), _warp(ectopic, 1, rng.uniform(-5, 8))
            return np.asarray((1 - share * self._fusion_cancellation) * normal + share * other)
        share, late = rng.uniform(0.1, 0.8), rng.uniform(0, 18)
        paced = _warp(share * self._paced + self._spike * rng.uniform(0.6, 1), 1, late)
        return np.asarray((1 - share) * normal + paced)
