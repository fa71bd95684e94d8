"""``ecgmon analyze``: a recording at full speed."""

import argparse
import logging
import re
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from monitor.cli.options import add_analysis_options, positive
from monitor.cli.progress import progress
from monitor.cli.replacing import replacing
from monitor.text import printable
from replay.errors import EcgmonError, InputError

if TYPE_CHECKING:
    from replay.recording import Recording

_LIVE_SOURCES = ("serial:", "ws://", "wss://", "listen://", "lsl:")

_log = logging.getLogger(__name__)


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the options of ``ecgmon analyze``."""
    parser.add_argument(
        "source",
        metavar="SOURCE",
        help="a WFDB record, an EDF file, a text or CSV capture, a PhysioNet name such as "
        "mitdb/208, sim:NAME, or - for text on standard input",
    )
    parser.add_argument(
        "--report", type=Path, metavar="FILE.html", help="write a Holter report as one HTML page"
    )
    parser.add_argument(
        "--annotations",
        type=Path,
        metavar="DIR",
        help="write the beats as the WFDB annotation file DIR/RECORD.ecgmon",
    )
    parser.add_argument(
        "--duration", type=positive, metavar="S", help="stop after S seconds of signal"
    )
    add_analysis_options(parser)


def main(args: argparse.Namespace) -> int:
    """Analyse the recording, write the files that were asked for, and print a summary."""
    from monitor.analysis.analyzer import Analyzer
    from monitor.analysis.beats import load_model
    from monitor.config import load_config
    from monitor.offline import analyse
    from monitor.outputs.annotations import ANNOTATOR, END_OF_FILE, AnnotationEncoder
    from monitor.outputs.event_log import open_event_file
    from monitor.outputs.summary import Summary, summary_text, words
    from monitor.outputs.wire import event_json
    from monitor.runtime.process import tune_memory

    _check_report_path(args.report, args.source, args.events)
    config, model = load_config(args.config, args.profile), load_model(args.model)
    recording = _open(args)
    name, info = recording.name, recording.info
    limits = config.limits_for(name)
    if config.beds and name not in config.beds:
        others = ", ".join(map(repr, config.beds))
        _log.warning("%s sets limits for %s, but this bed is %r", args.config, others, name)
    analyzer = Analyzer(info.fs, bed=name, model=model, limits=limits)
    length = (recording.length or 0) / info.fs
    if args.duration and args.duration < length:
        part = f"only the first {words.duration(args.duration)} of {words.duration(length)}"
        info = replace(info, notes=(*info.notes, part))
    summary = Summary(limits)
    report = None
    if args.report:
        from monitor.outputs.report import Report

        report = Report(name, info, model.path.name, summary)
    encoder = AnnotationEncoder(info.fs)
    stem = re.sub(r"[^\w.-]", "_", name)
    beats_path = args.annotations and args.annotations / f"{stem}.{ANNOTATOR}"
    ends = [end for end in (args.duration, length) if end]
    tune_memory()

    with _naming_write_errors(), ExitStack() as stack:
        page = args.report and stack.enter_context(replacing(args.report, "the report"))
        beats = beats_path and stack.enter_context(replacing(beats_path, "annotations"))
        log = args.events and stack.enter_context(open_event_file(args.events))
        bar = not (log and log.isatty())
        advance = stack.enter_context(
            progress("Analysing", min(ends, default=None), words.duration, bar=bar)
        )
        if beats:
            beats.write(encoder.header())
        for samples, events in analyse(analyzer, recording, duration=args.duration):
            summary.add(events)
            if report:
                report.add(samples, events)
            if beats:
                beats.write(encoder.encode(events))
            if log:
                log.writelines(f"{event_json(event, live=False)}\n" for event in events)
                log.flush()
            advance(analyzer.t)
        summary.finish(analyzer.t)
        if beats:
            beats.write(END_OF_FILE)
        if page and report:
            page.write(report.html().encode(errors="replace"))

    out = sys.stderr if args.events == "-" else sys.stdout
    print(summary_text(name, info, summary), file=out)
    if written := [str(path) for path in (args.report, beats_path) if path]:
        print(f"\nWrote {printable(' and '.join(written))}", file=out)
    return 0


@contextmanager
def _naming_write_errors() -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        if error.filename:
            raise
        raise EcgmonError(f"the results are incomplete: {error.strerror}") from error


def _check_report_path(report: Path | None, source: str, events: str | None) -> None:
    """Refuse a report that would take the place of anything but an earlier page."""
    if report is None:
        return
    if str(report) == "-":
        raise InputError("--report takes a file, such as report.html")
    if any(report.resolve() == Path(other).resolve() for other in (source, events) if other):
        raise InputError(f"{report} is already in use; give --report another file")
    if (
        report.is_file()
        and report.stat().st_size
        and report.suffix.lower() not in (".html", ".htm")
    ):
        raise InputError(f"{report} exists and is not an HTML page; give --report another file")


def _open(args: argparse.Namespace) -> "Recording":
    from replay.readers import open_recording

    if args.source.startswith(_LIVE_SOURCES):
        raise InputError(
            "analyze takes a recording, not a live source; make one with 'ecgmon run --record DIR'"
        )
    recording = open_recording(args.source, lead=args.lead, rate=args.rate, units=args.units)
    if recording.info.simulated and recording.length is None and args.duration is None:
        raise InputError(f"{args.source} never ends; say how much to analyse with --duration")
    return recording
