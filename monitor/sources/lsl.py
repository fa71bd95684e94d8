"""A Lab Streaming Layer stream. Needs the ``lsl`` extra."""

import threading
import time
from dataclasses import replace
from typing import Any

import numpy as np

from monitor.sources.address import Query
from monitor.sources.backoff import Backoff
from monitor.sources.base import Gap, Item, Samples, SourceOptions, Status, dropped
from monitor.sources.decoders.base import Format
from monitor.sources.rate_meter import MAX_RATE_HZ, MIN_RATE_HZ
from monitor.sources.threaded import Batches, ThreadedSource
from monitor.sources.timebase import TimeBase
from replay.errors import InputError
from replay.readers.choices import printable
from replay.readers.leads import choose_lead
from replay.units import millivolts_per

_SEARCH_S = 1.0
_PULL_S = 0.02
_MIN_GAP_S = 0.25
"""Most outlets stamp a chunk when they push it, so smaller steps in the stamps are jitter."""


class LslSource(ThreadedSource):
    """``lsl:NAME``: the stream with that name, or else the first of that type."""

    def __init__(self, address: str, options: SourceOptions) -> None:
        self._wanted, _, text = address.partition("?")
        self.name = printable(self._wanted, 100)
        self._options = Query(text, ("lead", "rate", "units")).over(options)
        if not self._wanted or ("'" in self._wanted and '"' in self._wanted):
            raise InputError("give the name or type of a stream, as in lsl:ECG")
        try:
            import pylsl
        except ImportError as error:
            raise InputError("this needs the lsl extra: pip install 'ecgmon[lsl]'") from error
        except (OSError, RuntimeError) as error:
            raise InputError(
                "pylsl has no liblsl for this system: install it and set PYLSL_LIB to its path"
            ) from error
        self._lsl = pylsl
        self._timebase = TimeBase(None, serial=False)

    def _batches(self, stop: threading.Event) -> Batches:
        backoff, worked = Backoff(), False
        quoted = f'"{self._wanted}"' if "'" in self._wanted else f"'{self._wanted}'"
        yield [Status("looking for the stream")]
        while not stop.is_set():
            found = self._lsl.resolve_bypred(f"name={quoted} or type={quoted}", 1, _SEARCH_S)
            if found:
                found.sort(key=lambda stream: stream.name() != self._wanted)
                # Without recovery a restarted outlet shows as a loss, and is described afresh.
                inlet = self._lsl.StreamInlet(found[0], recover=False)
                try:
                    for items in self._follow(inlet):
                        worked = worked or bool(items)
                        yield items
                    reason = "the stream was lost"
                except InputError as error:
                    if not worked:
                        raise InputError(f"lsl:{self.name}: {error}") from error
                    reason = str(error)
                else:
                    backoff.reset()
                finally:
                    inlet.close_stream()
                yield [*self._timebase.flush(), Status(f"reconnecting: {reason}")]
                yield [dropped(reason)] if worked else []
            stop.wait(backoff.next())

    def _follow(self, inlet: Any) -> Batches:
        try:
            channel, form = self._describe(inlet.info(2 * _SEARCH_S))
            inlet.open_stream(2 * _SEARCH_S)
            last = None
            while True:
                rows, stamps = inlet.pull_chunk(timeout=_PULL_S, max_samples=4096)
                values = np.array([row[channel] for row in rows], dtype=np.float64)
                items: list[Item] = []
                now, start, fs = time.monotonic(), 0, self._timebase.fs or sum(form.rates)
                if stamps and fs:
                    steps = np.diff(stamps, prepend=stamps[0] if last is None else last) - 1 / fs
                    for at in np.flatnonzero((steps > _MIN_GAP_S) & (steps < 3600)):
                        items += [*self._push(now, values[start:at], form), Gap(float(steps[at]))]
                        start = int(at)
                    last = stamps[-1]
                yield items + self._push(now, values[start:], form)
        except (self._lsl.util.LostError, self._lsl.util.TimeoutError):
            return

    def _push(self, now: float, values: Any, form: Format) -> list[Item]:
        return self._timebase.push(now, [Samples(values)] if len(values) else [], form)

    def _describe(self, stream: Any) -> tuple[int, Format]:
        if stream.channel_format() == self._lsl.cf_string:
            raise InputError("the stream holds markers, not samples")
        rate = self._options.rate or stream.nominal_srate()
        if rate and not MIN_RATE_HZ <= rate <= MAX_RATE_HZ:
            raise InputError(
                f"its rate of {rate:g} Hz is outside {MIN_RATE_HZ:g} to {MAX_RATE_HZ:g} Hz"
            )
        labels, units = [], []
        entry = stream.desc().child("channels").child("channel")
        for _ in range(stream.channel_count()):
            labels.append(printable(entry.child_value("label")))
            units.append(entry.child_value("unit"))
            entry = entry.next_sibling()
        channel, notes = choose_lead(labels, units, self._options.lead)
        unit = self._options.units or units[channel]
        form = Format("LSL", millivolts=millivolts_per(unit), lead=labels[channel])
        origin = "as stated" if self._options.rate else "as the stream says"
        rates = (rate,) if rate else ()
        return channel, replace(form, rates=rates, rate_origin=origin, notes=tuple(notes))
