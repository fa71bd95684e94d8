"""New beats beside the patient's own beats and rhythm: what every feature is computed from."""

from collections.abc import Sequence
from functools import partial
from operator import attrgetter

import numpy as np

from monitor.compat.patient_relative.beats import delineation, shape
from monitor.compat.patient_relative.beats.context import NewBeats
from monitor.compat.patient_relative.beats.delineation import WaveMark
from monitor.compat.patient_relative.beats.detector import LIKELY_QRS
from monitor.compat.patient_relative.beats.history import BeatBatch, BeatHistory
from monitor.compat.patient_relative.beats.shape import QRS, norm, qrs_of
from monitor.compat.patient_relative.beats.templates import Trait, update_templates
from monitor.compat.patient_relative.beats.timing import MAX_RR_S, BeatTiming
from monitor.compat.patient_relative.findings import FS

_GATE_COLUMNS = attrgetter("sign", "qrs_probability", "noise", "supraventricular")


class BeatMeasurements(BeatTiming):
    """Measures the new beats of one or more patients, and adds them to each patient's context.

    Every array has a row for each beat, and NaN where a value is unknown. Measuring a patient's
    latest beats again changes nothing; see `BeatBatch`. The numbers here are part of the released
    input kinds, so changing one would change what stored models are fed.
    """

    def __init__(self, patients: Sequence[NewBeats]) -> None:
        self._contexts, preprocessors, traces, groups, firsts = zip(*patients, strict=True)
        self.batch = BeatBatch(firsts, [len(group) for group in groups])
        self.smooth = partial(self.batch.windows, [each.smooth for each in preprocessors])
        self._raw = partial(self.batch.windows, [each.raw for each in preprocessors])
        beats = [beat for group in groups for beat in group]
        self.centres = np.array([beat.centre for beat in beats])
        gate = np.array([_GATE_COLUMNS(beat) for beat in beats], float).T
        self._sign, self.qrs_probability, self.noise, self._supraventricular = gate
        self.interval = np.array([beat.interval or np.nan for beat in beats], float)
        """Samples since the detection before."""
        self.wait = np.array([beat.wait for beat in beats])
        """Samples until the next detection or, if none came, until the label was due."""
        self.next_qrs_probability = np.array([beat.next_qrs_probability for beat in beats])
        self.complete = np.array([beat.complete for beat in beats])
        """`wait` and `next_qrs_probability` are known."""
        self.marks = delineation.marks(traces, self.batch, self.centres)
        rr_s = np.minimum(self.interval / FS, MAX_RR_S)
        histories = [context.rr_s for context in self._contexts]
        super().__init__(BeatHistory.extend(histories, self.batch, rr_s), self.wait / FS)
        self._update_templates()
        self._align_with_dominant()
        self._match_p_waves()
        self._update_histories()

    def _update_templates(self) -> None:
        waves = shape.cut(self.smooth, self.centres)
        qrs = qrs_of(waves)
        self.size = size = norm(qrs)
        """The QRS complex's length as a vector, in the units of the input."""
        self.amplitude = np.ptp(waves[:, QRS], axis=1)
        self.spikes = shape.sharpness(self._raw, self.centres, size)
        log_rr = self.log_rr[:, -1]
        interval, pause = np.nan_to_num((log_rr, self.log_wait - log_rr))
        gate = self.qrs_probability, self.noise, 1 - self._supraventricular
        traits = np.column_stack((np.log(size), self._sign, interval, self.lateness, pause, *gate))
        # A beat is a good example of normal if it is narrow, on time, surely a QRS, and clean.
        on_time = 0.02 + 1 / (1 + np.exp(-25 * (self.lateness + 0.08)))
        quality = (self._supraventricular + 0.02) * on_time * self.qrs_probability**2
        self.templates = update_templates(
            [context.templates for context in self._contexts],
            self.batch,
            waves / size[:, None],
            qrs / size[:, None],
            np.concatenate((traits, self.spikes, self.marks), axis=1),
            quality * (1.05 - self.noise),
        )
        dominant = self.templates.dominant
        self.log_dominant_size = log_size = dominant.traits[:, Trait.SIZE]
        for context, own in zip(self._contexts, self.batch.slices, strict=True):
            context.dominant = dominant.wave[own.stop - 1].copy(), log_size[own.stop - 1]
        spikes = self.templates.similar.traits[:, Trait.SPIKES : Trait.MARKS]
        self.spike_height = np.ptp(spikes, axis=1)
        """How far the sharpest moment of beats like this one stands out of the noise."""
        self.log_gain = np.log(size) - log_size
        """The size of the QRS complex against the dominant beat's."""
        familiar = dominant.traits[:, Trait.QRS_PROBABILITY] > 0.6
        familiar &= np.abs(self.log_gain) < np.log(5)
        self.credible = familiar | (self.qrs_probability >= LIKELY_QRS)
        """The gate takes it for a beat, or the patient is known well enough to overrule that."""

    def _align_with_dominant(self) -> None:
        """Put each beat and its templates on the time axis and scale of the dominant beat."""
        templates, log_gain = self.templates, self.log_gain
        self.dominant_qrs = qrs_of(templates.dominant.wave)
        wave = shape.cut(self.smooth, shape.align(self.smooth, self.centres, self.dominant_qrs))
        self.correlation = correlation = shape.cosine(qrs_of(wave), self.dominant_qrs)
        """Of the QRS complex with the dominant beat's."""
        # The same shape at another size or upside down is a change of gain, not of the heart.
        rescaled = (np.abs(correlation) > 0.96) & ((np.abs(log_gain) > 0.5) | (correlation < 0))
        self.scale = np.where(rescaled, np.sign(correlation), np.exp(log_gain))
        self.wave = wave * (self.scale / self.size)[:, None]
        self.same_rr_wave = templates.same_rr.wave * self.scale[:, None]
        self.difference = self.wave - templates.dominant.wave
        ectopic_gain = np.exp(templates.ectopic.traits[:, Trait.SIZE] - self.log_dominant_size)
        self.ectopic_wave = templates.ectopic.wave * ectopic_gain[:, None]
        self.slope = shape.slopes(self.wave[:, QRS])
        self.dominant_slope = shape.slopes(templates.dominant.wave[:, QRS])
        self.agreement, self.content = shape.match(self.slope, self.dominant_slope)
        waves = self.wave, self.same_rr_wave, templates.dominant.wave, templates.after_long_rr.wave
        self.own_p, self.same_rr_p, self.dominant_p, self.sinus_p = shape.p_of(np.array(waves))

    def _match_p_waves(self) -> None:
        """Compare the beat, and the mean of those with its interval, with the sinus P wave."""
        sinus = self.templates.after_long_rr
        trace = sinus.traits[:, Trait.MARKS + WaveMark.P_TRACE :]
        waves = np.array((self.wave, self.same_rr_wave))
        self.p_correlation, self.p_content, size = delineation.match_p(waves, sinus.wave, trace)
        present, usually = self.marks[:, WaveMark.P_TRACE :].max(axis=1), trace.max(axis=1)
        rows = np.column_stack((present, self.p_correlation[0], usually, np.tanh(80 * size)))
        histories = [context.p_evidence for context in self._contexts]
        self.p_evidence = BeatHistory.extend(histories, self.batch, rows)
        """For the latest 13 beats: the probability of a P wave, its correlation with the sinus P
        wave, and that wave's own probability and size. None is above 1."""

    def _update_histories(self) -> None:
        contexts, batch = self._contexts, self.batch
        usual = self.qrs_probability * np.maximum(self.agreement, 0) ** 4
        usual *= np.exp(-2 * (self.content - 1) ** 2)
        rows = np.column_stack((self.centres / FS, usual))
        self.usual_beats = BeatHistory.extend([c.usual_beats for c in contexts], batch, rows)
        """For the latest 10 detections, the time in seconds and how surely it is the usual beat."""
        self.p_waves = BeatHistory.extend([c.p_waves for c in contexts], batch, self.own_p)
        """The P waves of the latest 3 beats."""
        rows = np.column_stack(list(self._deviations().values()))
        self.deviations = BeatHistory.extend([c.deviations for c in contexts], batch, rows)
        """The columns of `_deviations` for the latest 32 beats."""

    def _deviations(self) -> dict[str, np.ndarray]:
        """Return how each beat differs from the dominant beat, and how far it can be trusted."""
        p_distance, p_correlation, p_size = shape.compare_p(self.own_p, self.dominant_p)
        steepness = norm(self.slope) / (norm(self.dominant_slope) * np.abs(self.scale) + 1e-30)
        return {
            "qrs_distance": np.log(norm(qrs_of(self.difference)) + 0.02) + 1.5,
            "p_distance": p_distance,
            "p_correlation": p_correlation,
            "t_distance": np.log(norm(shape.t_of(self.difference)) + 0.02) + 2,
            "qrs_correlation": np.arctanh(0.998 * self.correlation) - 2,
            "qrs_size": np.arcsinh(4 * self.log_gain),
            "p_size": p_size,
            "gate_doubt": np.log(1.01 - self.qrs_probability) / 2 + 2,
            "noise": 2 * self.noise,
            "slope_agreement": np.arctanh(0.995 * self.agreement) - 1.5,
            "steepness": np.arcsinh(5 * np.log(steepness)),
        }
