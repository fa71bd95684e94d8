"""The interface of the alarm rules, and what they may read."""

from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from monitor.alarms.condition import Condition
from monitor.alarms.limits import Limits
from monitor.analysis.findings import FS, FoundBeat, ProvisionalBeat
from monitor.analysis.rhythm.af import Interval
from monitor.analysis.rhythm.baseline import Baseline, BaselineState
from monitor.analysis.rhythm.heart_rate import HeartRate
from monitor.analysis.rhythm.waveform import Waveform, WaveformScores
from monitor.events import Beat


@dataclass(slots=True)
class ReportedBeat:
    """A beat that has been given out, and how far the rules can rely on it."""

    event: Beat
    """Its time, final label and RR interval."""
    found: FoundBeat
    readable: bool
    """Noise does not put its time and size in doubt."""
    none_missed: bool
    """Nothing since the beat before looks like a QRS complex."""
    trusted: bool
    """It has an RR interval that runs between two readable beats, with none missed."""
    counted: bool
    """Its interval went into the heart rate."""
    upcoming: Iterable[Interval]
    """A guess at the next intervals, only for `AfDetector.add`."""


class RhythmState:
    """One bed's measurements, and the findings that one rule publishes for the others."""

    def __init__(self, limits: Limits, waveform: Waveform, start: int) -> None:
        self.limits = limits
        self.now, self.t = start, start / FS
        """The present moment, as an index at 360 Hz and in seconds."""
        self.has_signal = True
        self.waveform = waveform
        self.scores: WaveformScores | None = None
        """Of the last 2 s. None in the first seconds of a signal."""
        self.baseline = Baseline(waveform)
        self.heart_rate = HeartRate()

        self.asystole, self.vf, self.vt, self.v_run, self.af, self.noise = map(
            Condition, ("asystole", "vf", "vt", "v_run", "af", "noise")
        )
        self.baseline_state = BaselineState.QUIET
        self.beats_overdue = False
        """No beat has been found for too long, in a signal that is not quiet."""
        self.conducted: deque[int] = deque([-4 * FS] * 4, maxlen=4)
        """The indices of the latest beats that were clearly the patient's usual ones."""
        self.vt_suspected = False
        """A run of V beats waits for the next waveform scores."""
        self.noise_doubt = 0.0
        """How much recent noise speaks against what looks like VT, from 0 to about 1."""

    @property
    def bpm(self) -> float | None:
        """The heart rate, if there is one."""
        return self.heart_rate.bpm(self.t)

    @property
    def shape_scores(self) -> WaveformScores | None:
        """`scores`, unless the signal is only a ripple. The network does not see its size."""
        scores = self.scores
        return None if scores is None or self.baseline.is_too_fine(scores) else scores

    @property
    def without_beats(self) -> bool:
        """VF, asystole or a saturated input explains why there is no rhythm to measure."""
        state = self.baseline_state
        stopped = self.asystole.present and state is BaselineState.QUIET
        return stopped or self.vf.present or state is BaselineState.RAIL


class Rule:
    """Says whether its `conditions` are present, absent or unknown.

    A rule confirms a condition for some seconds at a time. One that is no longer confirmed becomes
    absent, or unknown without a signal. A rule overrides the methods that it needs.
    """

    conditions: Sequence[Condition]

    def on_provisional_beat(self, beat: ProvisionalBeat) -> None:
        """Take a likely QRS complex, about 0.4 s after it."""

    def on_beat(self, beat: ReportedBeat) -> None:
        """Take a labelled beat, up to 1.5 s after it."""

    def on_second(self) -> None:
        """Act on a whole second of signal."""

    def on_gap(self) -> None:
        """Note that beats may have gone unseen, however briefly."""

    def on_signal_lost(self) -> None:
        """Note that a gap has lasted so long that the rhythm may have changed."""

    def on_end(self) -> None:
        """Judge what is still undecided, because the stream has ended."""
