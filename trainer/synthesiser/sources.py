"""The kinds of signal that the networks learn from, before noise and devices change them."""

from dataclasses import replace

import numpy as np

from monitor.analysis.findings import FS
from trainer import strip as bits
from trainer.recordings.annotated import vf_waves
from trainer.recordings.library import Library
from trainer.recordings.people import Person
from trainer.recordings.recording import LabelledRecord, marks_of_beats
from trainer.strip import Rng, Strip, beats_at, uniform_strip
from trainer.synthesiser import disturbances, not_ecg, rhythms, scenes
from trainer.synthesiser.chance import below, log_uniform, one_of, row_of, weighted
from trainer.synthesiser.heart import (
    Population,
    any_lead,
    anyones_heart,
    draw_heart,
    with_blunt_spike,
    without_p_waves,
)
from trainer.synthesiser.lone_waves import draw_lone_waves
from trainer.synthesiser.render import TimedEvents, render

_NO_BEATS = bits.ANY_WAVE | bits.SPIKE | bits.NO_SPIKE


class Sources:
    """Each method makes one kind of labelled strip, which may be shorter than was asked for."""

    def __init__(self, library: Library, rng: Rng) -> None:
        self.rng, self._library = rng, library
        self._people = Population.of(library.people)
        self._real_rhythms = scenes.RealRhythms(library.beat_times)
        self._holter_places = scenes.EctopyFinder([each.beats for each in library.holter])
        self._bedside_vt = [
            each for each in library.intensive_care if np.any(each.beats["label"] == bits.V)
        ]
        self._fibrillating = [
            (recording, places)
            for recording in library.malignant
            if len(places := FS * np.flatnonzero(recording.marks[::FS] & bits.ANY_KIND == bits.VF))
        ]

    def _render(
        self,
        rhythm: TimedEvents,
        length: int,
        person: Person | None = None,
        *,
        smooth: bool = False,
    ) -> Strip:
        return render(
            self.rng, anyones_heart(self.rng, self._people, person, smooth=smooth), rhythm, length
        )

    def ordinary(self, length: int) -> Strip:
        """Return a drawn rhythm that needs no high alarm."""
        return self._render(scenes.ordinary(self.rng, length / FS), length)

    def new_lead(self, length: int) -> Strip:
        """Return a sinus rhythm whose waves all change at once, as when an electrode is moved."""
        rng, start = self.rng, below(self.rng, length)
        rhythm = scenes.played(rng, scenes.resting_rr_s(rng), [(rhythms.sinus, length / FS)])
        strip, other = self._render(rhythm, length), self._render(rhythm, length).cut(start, length)
        other.signal *= log_uniform(rng, 0.07, 3)
        other.beats["label"][:2] |= bits.V | bits.F
        strip.overwrite(start, other)
        return strip

    def running(self, length: int) -> Strip:
        """Return the sinus rhythm of exercise."""
        parts = [(rhythms.exercise, length / FS)]
        return self._render(scenes.played(self.rng, self.rng.uniform(0.4, 0.95), parts), length)

    def on_real_times(self, length: int) -> Strip:
        """Return drawn waves on a real person's beat times."""
        return self._render(self._real_rhythms.any(self.rng, length / FS), length)

    def timing_alone(self, length: int) -> Strip:
        """Return the same without P waves, so that only the intervals tell AF from sinus rhythm."""
        heart = without_p_waves(anyones_heart(self.rng, self._people))
        return render(self.rng, heart, self._real_rhythms.any(self.rng, length / FS), length)

    def healthy(self, length: int) -> Strip:
        """Return drawn waves on a healthy person's beat times, with no ectopic beat."""
        return self._render(self._real_rhythms.healthy(self.rng, length / FS), length)

    def standstill(self, length: int) -> Strip:
        """Return a drawn rhythm in which the ventricles stop."""
        rng = self.rng
        usual = rhythms.paced if rng.random() < 0.2 else None
        rhythm = scenes.episode(rng, length / FS, rhythms.standstill, usual, from_start=0.35)
        person = one_of(rng, self._people.holter) if rng.random() < 0.3 else None
        strip = self._render(rhythm, length, person)
        if not len(strip.beats) or strip.beats["at"][0] > 3 * FS:
            # Until a beat has shown the scale, a quiet line cannot be told from a poor lead.
            strip.marks[: round(strip.beats["at"][0]) if len(strip.beats) else None] |= (
                bits.UNREADABLE
            )
        return strip

    def bedside_standstill(self, length: int) -> Strip:
        """Return a standstill as a bedside monitor's coarse converter gives it."""
        strip = one_of(self.rng, (self.standstill, self.holter_standstill))(length)
        step = log_uniform(self.rng, 0.004, 0.05)
        strip.signal = disturbances.in_counts(self.rng, strip.signal, step)
        return strip

    def lone_waves(self, length: int) -> Strip:
        """Return any rhythm, which for a while gives way to small waves that have no T wave."""
        rng = self.rng
        sources = {self.ordinary: 3, self.paced: 1, self.holter: 2, self.hand_held: 1}
        if self._library.intensive_care:
            sources[self.intensive_care] = 5
        strip = weighted(rng, sources)(length)
        if len(at := strip.beats["at"][strip.beats["at"] < len(strip) - 4 * FS]) > 4:
            last = round(log_uniform(rng, 4, len(at) - 1))
            start = round(at[last - 1] + min(0.5 * FS, 0.75 * (at[last] - at[last - 1])))
            lasts = round(log_uniform(rng, 4 * FS, 2 * len(strip)))
            strip.overwrite(start, draw_lone_waves(rng, min(lasts, len(strip))))
        return strip

    def paced(self, length: int) -> Strip:
        """Return a paced rhythm."""
        return self._render(scenes.played(self.rng, 1, [(rhythms.paced, length / FS)]), length)

    def bluntly_paced(self, length: int) -> Strip:
        """Return a paced rhythm as a Holter recorder shows it."""
        rng, heart = self.rng, anyones_heart(self.rng, self._people)
        paced = with_blunt_spike(rng, self._people.ventricular_shape(rng))
        heart = replace(heart, ventricular_foci=[*heart.ventricular_foci, paced])
        rhythm = scenes.played(rng, 1, [(rhythms.paced, length / FS)])
        return render(rng, heart, rhythm, length, spikes=False)

    def flat_line(self, length: int) -> Strip:
        """Return a line that moves by a count or two, which is flat in any unit."""
        rng = self.rng
        signal = disturbances.in_counts(rng, np.zeros(length), log_uniform(rng, 0.02, 0.3))
        strip = uniform_strip(signal, bits.NO_WAVE | bits.NO_SPIKE | bits.ECG)
        if rng.random() < 0.4:
            artefacts = disturbances.real_artefacts(rng, self._library.artefacts, length)
            disturbances.add_noise(rng, strip, artefacts, detected=False)
        return strip

    def hiss(self, length: int) -> Strip:
        """Return steady noise, which unlike a flat line may be large enough to hide beats."""
        rng = self.rng
        low_hz = log_uniform(rng, 0.5, 25)
        high_hz = log_uniform(rng, max(20, 2 * low_hz), 170)
        signal = not_ecg.band_noise(rng, length, low_hz, high_hz)
        if rng.random() < 0.4:
            signal = disturbances.in_counts(rng, signal, log_uniform(rng, 0.1, 0.7))
        return uniform_strip(0.4 * signal, _NO_BEATS | bits.UNREADABLE)

    def few_counts(self, length: int) -> Strip:
        """Return an ECG that is only some counts high, and so little more than a flat line."""
        strip, step = self.ordinary(length), log_uniform(self.rng, 0.03, 0.17)
        strip.signal = disturbances.in_counts(self.rng, strip.signal, step)
        strip.marks |= bits.ANY_WAVE | bits.SPIKE | bits.NO_SPIKE
        return strip

    def slow_beats(self, length: int) -> Strip:
        """Return an escape rhythm, whose complexes may be as round as P waves."""
        rhythm = scenes.episode(self.rng, length / FS, rhythms.escape)
        return self._render(rhythm, length, smooth=self.rng.random() < 0.55)

    def vt(self, length: int) -> Strip:
        """Return an episode of drawn VT."""
        rng = self.rng
        person = one_of(rng, self._people.ventricular) if rng.random() < 0.4 else None
        usual = one_of(rng, (None,) * 5 + (rhythms.fibrillation, rhythms.paced))
        rhythm = scenes.episode(rng, length / FS, rhythms.vt, usual)
        strip = self._render(rhythm, length, None if person and person.paced else person)
        at = strip.beats["at"][1:][np.diff(strip.beats["at"]) < 0.29 * FS]
        strip.marks[bits.near(length, at, 100, 100)] |= bits.VF
        return strip

    def bare_pulses(self, length: int) -> Strip:
        """Return what the simplest signal generator gives, which is far cleaner than P waves."""
        rng, places = self.rng, np.arange(length)
        period, width = FS * 60 / log_uniform(rng, 40, 180), rng.uniform(2.4, 6.2)
        beats = beats_at(np.arange(period * rng.random(), length - 1, period), bits.N)
        signal = np.exp(-0.5 * (((places - beats["at"][0] + 40) % period - 40) / width) ** 2)
        signal += log_uniform(rng, 0.001, 0.015) * rng.standard_normal(length)
        return Strip(signal, marks_of_beats(length, beats), beats)

    def svt(self, length: int) -> Strip:
        """Return an episode of drawn SVT."""
        return self._render(scenes.episode(self.rng, length / FS, rhythms.svt), length)

    def _excerpt(self, recording: LabelledRecord, length: int, at: float | None = None) -> Strip:
        """Return a stretch that holds the position `at`, in any lead."""
        rng, spare = self.rng, max(0, len(recording) - length)
        start = rng.uniform(0, spare) if at is None else at - length * rng.random()
        start = round(min(max(start, 0), spare))
        return recording.strip(any_lead(rng, len(recording.leads)), start, start + length)

    def holter(self, length: int) -> Strip:
        """Return a stretch of a Holter record, most often around an ectopic beat."""
        number, at = self._holter_places.pick(self.rng)
        return self._excerpt(self._library.holter[number], length, at)

    def holter_standstill(self, length: int) -> Strip:
        """Return a real rhythm, after which only the patient's P waves or drawn spikes go on."""
        rng, person = self.rng, one_of(self.rng, self._people.holter)
        recording = next(each for each in self._library.holter if each.record == person.record)
        lead, start = any_lead(rng, 2), below(rng, len(recording) - length)
        strip = recording.strip(lead, start, start + length)
        onset = round(log_uniform(rng, 2 * FS, 0.7 * length))
        rhythm = scenes.played(rng, 1, [(rhythms.standstill, (length - onset) / FS)])
        stopped = render(rng, draw_heart(rng, self._people, person, lead), rhythm, length - onset)
        stopped.signal += log_uniform(rng, 0.001, 0.02) * rng.standard_normal(len(stopped))
        strip.overwrite(onset, stopped)
        return strip

    def hand_held(self, length: int) -> Strip:
        """Return a hand-held recording."""
        return self._excerpt(one_of(self.rng, self._library.hand_held), length)

    def twelve_lead(self, length: int) -> Strip:
        """Return one lead of a resting ECG."""
        return self._excerpt(one_of(self.rng, self._library.twelve_lead), length)

    def marked(self, length: int) -> Strip:
        """Return a lead whose waves cardiologists have marked."""
        return self._excerpt(one_of(self.rng, self._library.marked), length)

    def malignant(self, length: int) -> Strip:
        """Return a stretch of `vfdb` or `cudb`, most often around a V beat."""
        recording = one_of(self.rng, self._library.malignant)
        ventricular = recording.beats["at"][recording.beats["label"] == bits.V]
        at = (
            row_of(self.rng, ventricular) if len(ventricular) and self.rng.random() < 0.75 else None
        )
        return self._excerpt(recording, length, at)

    def intensive_care(self, length: int) -> Strip:
        """Return a stretch before a bedside alarm, most often the last."""
        chosen = (self.rng.random() < 0.2 and self._bedside_vt) or self._library.intensive_care
        recording = one_of(self.rng, chosen)
        return self._excerpt(recording, length, len(recording) if self.rng.random() < 0.6 else None)

    def vf(self, length: int) -> Strip:
        """Return real or drawn VF."""
        rng = self.rng
        if self._fibrillating and rng.random() < 0.7:
            recording, places = one_of(rng, self._fibrillating)
            strip = self._excerpt(recording, length, row_of(rng, places))
            return strip.faster(min(1, rng.uniform(0.55, 1.6))).cut(0, length)
        signal = 0.22 * not_ecg.fibrillation(rng, length)
        strip = uniform_strip(signal, bits.UNMARKED | bits.VF)
        strip.beats = vf_waves(signal)
        return strip

    def no_ecg(self, length: int) -> Strip:
        """Return what a loose lead or another sensor gives."""
        rng = self.rng
        drawn = not_ecg.pulse, not_ecg.compressions, not_ecg.loose_lead, not_ecg.other_sensor
        if rng.random() < 0.25:
            signal = disturbances.recorded_noise(rng, one_of(rng, self._library.noise[1:]), length)
        else:
            signal = one_of(
                rng, (*drawn, *drawn, *[not_ecg.loose_lead] * 3, not_ecg.tone, not_ecg.clicks)
            )(rng, length)
        marks = _NO_BEATS | bits.UNREADABLE
        if rng.random() < 0.4:
            signal += disturbances.heavy_noise(rng, self._library.noise, length)
            marks |= bits.VF * not_ecg.swings_like_vf(signal)
        signal += log_uniform(rng, 0.001, 0.08) * rng.standard_normal(length)
        return uniform_strip(0.4 * signal, marks)

    def restless(self, length: int) -> Strip:
        """Return movement that has buried the ECG from the first sample, and may pass for VF."""
        rng, library = self.rng, self._library
        signal = disturbances.movement(rng, library.noise, library.artefacts, length)
        marks = _NO_BEATS | bits.UNREADABLE | bits.VF * not_ecg.swings_like_vf(signal)
        signal += log_uniform(rng, 0.002, 0.03) * rng.standard_normal(length)
        return uniform_strip(log_uniform(rng, 0.3, 3) * signal, marks)
