"""Real artefacts, cut from recordings so that they can be added to other people's beats."""

from collections.abc import Iterator

import numpy as np
from scipy.ndimage import binary_dilation, find_objects, label, uniform_filter1d
from scipy.signal.windows import tukey

from monitor.analysis.findings import FS
from trainer.recordings.recording import LabelledRecord, qrs_size
from trainer.strip import ARTEFACT, UNCOUNTED, beats_at

_AROUND_BEAT = np.arange(-80, 150)
# The RMS of the changes within 28 ms, over the size of the recording's QRS complexes.
_NOTICEABLE = 0.07
_DWARFS_BEATS = 0.6
"""Beats that were not found cannot be taken out, so the artefact must be far larger than they."""
_MAX_LENGTH = 8 * FS


def artefacts_in(recording: LabelledRecord) -> Iterator[LabelledRecord]:
    """Yield what is left where the usual beats have been taken out, each with a range of 1."""
    at = recording.beats["at"][recording.beats["label"] & ARTEFACT == 0]
    if len(at) < 10:
        return
    rest = recording.leads[0].astype(float)
    size, places = (
        qrs_size(rest, at),
        (at.astype(int)[:, None] + _AROUND_BEAT).clip(0, len(rest) - 1),
    )
    usual = np.median(rest[places] - rest[places].mean(axis=1, keepdims=True), axis=0)
    np.subtract.at(
        rest,
        places,
        np.broadcast_to((usual - usual[:30].mean()) * tukey(len(usual), 0.2), places.shape),
    )
    changes = np.pad(rest[10:] - rest[:-10], 5) / size
    level = np.sqrt(np.abs(uniform_filter1d(changes**2, FS // 2)))
    all_found = recording.marks & UNCOUNTED == 0
    loud = level > np.where(all_found, max(_NOTICEABLE, 2.5 * np.median(level)), _DWARFS_BEATS)
    for (part,) in find_objects(label(binary_dilation(loud, np.ones(FS // 3)))[0]):
        clip = rest[part][:_MAX_LENGTH]
        if len(clip) > FS // 2:
            clip = (clip - np.linspace(clip[0], clip[-1], len(clip))) * tukey(
                len(clip), 60 / len(clip)
            )
            leads = (clip / (np.ptp(clip) + 1e-9)).astype(np.float32)[None]
            yield LabelledRecord(recording.record, leads, np.empty(0, np.uint16), beats_at([]))
