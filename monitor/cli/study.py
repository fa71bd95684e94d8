"""``ecgmon analyze`` of several recordings, on all cores."""

import argparse
import logging
import re
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, field, replace
from functools import cache, partial
from itertools import count, islice
from pathlib import Path
from typing import TextIO

from monitor.analysis.classifiers import load_model
from monitor.analysis.model import Model
from monitor.cli.one_recording import (
    AnalysisResult,
    analyse_recording,
    file_stem,
    naming_write_errors,
    open_finite,
)
from monitor.cli.progress import progress
from monitor.cli.replacing import make_folder, replacing
from monitor.config import Config
from monitor.notices import debugging, notices_to
from monitor.outputs.beat_table import BEAT_COLUMNS
from monitor.outputs.event_log import open_event_file
from monitor.outputs.spreadsheet import byte_order_mark, csv_line, path_cell
from monitor.outputs.summary import Summary
from monitor.outputs.summary.row import summary_row
from monitor.outputs.summary.words import counted
from monitor.parallel import KILLED, parallel_map
from monitor.runtime.process import tune_memory
from monitor.text import describe, printable
from replay.errors import EcgmonError, InputError
from replay.recording import StreamInfo

_log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class _Job:
    source: str
    name: str
    args: argparse.Namespace
    """The command's options, with this recording's own output files."""


@dataclass(slots=True)
class _JobResult:
    analysis: AnalysisResult | None = None
    error: str = ""
    bad_input: bool = False
    warnings: list[str] = field(default_factory=list)


def analyse_study(args: argparse.Namespace, config: Config, out: TextIO) -> None:
    """Analyse every source. Raises at the end, with all else written, if any of them failed."""
    names = bed_names(args.sources)
    for bed in sorted(config.beds.keys() - set(names)):
        _log.warning("%s sets limits for %r, but no recording has that name", args.config, bed)
    _prepare.cache_clear()
    load_model(args.model)  # A bad model is refused once, and not for each recording.
    several, results = len(names) > 1, []
    with naming_write_errors(), ExitStack() as stack:
        table = args.summary and stack.enter_context(replacing(args.summary, "the summary"))
        beats = several and args.beats and stack.enter_context(replacing(args.beats, "the beats"))
        if beats:
            beats.write(
                (byte_order_mark(args.sources) + csv_line(["file", *BEAT_COLUMNS])).encode()
            )
        for folder, what in (args.annotations, "annotations"), (several and args.report, "reports"):
            if folder:
                make_folder(folder, what)
        log = args.events and stack.enter_context(open_event_file(args.events))
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="ecgmon-")))
        jobs = [_job(args, *pair, scratch) for pair in zip(args.sources, names, strict=True)]
        bar = not (log and log.isatty())
        advance = stack.enter_context(
            progress("Analysing", len(jobs), lambda n: f"{n:.0f} of {len(jobs)} files", bar=bar)
        )
        work = partial(_run, replace(config, hooks=()))
        finished = parallel_map(work, jobs, args.jobs, if_killed=lambda _: _JobResult(error=KILLED))
        stack.enter_context(closing(finished))
        for job, result in zip(jobs, finished, strict=True):
            for warning in filter(None, (*result.warnings, result.error if several else "")):
                _log.warning("%s", warning if job.source in warning else f"{job.source}: {warning}")
            if log and result.analysis:
                with job.args.events.open(encoding="ascii") as events:
                    shutil.copyfileobj(events, log)
                job.args.events.unlink()
            if beats and result.analysis:
                beats.writelines(line.encode() for line in _beat_lines(job))
                job.args.beats.unlink()
            results.append(result)
            advance(len(results))
        if table:
            table.write(_summary_table(args.sources, results).encode())

    if not (several and args.summary):
        for analysis in filter(None, (result.analysis for result in results)):
            print(analysis.text, end="\n\n", file=out)
    failed = [result for result in results if result.error]
    own_files = (args.report, args.beats, args.annotations) if len(failed) < len(results) else ()
    written = [str(path) for path in (args.summary, *own_files) if path]
    line = f"Analysed {len(results) - len(failed)} of {counted(len(results), 'recording')}"
    print(printable(f"{line}; wrote {', '.join(written)}" if written else line), file=out)
    if failed:
        kind = InputError if all(result.bad_input for result in failed) else EcgmonError
        raise kind(f"{counted(len(failed), 'recording')} failed" if several else failed[0].error)


def bed_names(sources: Sequence[str]) -> list[str]:
    """Name each source after its file. A name that is taken, in any case, gets a suffix."""
    names, taken = [], set()
    for source in sources:
        if source == "-":
            base = "stdin"
        elif source.startswith("sim:"):
            base = source.partition("?")[0]
        else:
            base = re.sub(r"(?<=.)(\.[A-Za-z]\w*)?(\.gz)?$", "", Path(source).name, count=1)
        options = (f"{base}-{number}" if number > 1 else base for number in count(1))
        names.append(next(name for name in options if file_stem(name).casefold() not in taken))
        taken.add(file_stem(names[-1]).casefold())
    return names


def _job(args: argparse.Namespace, source: str, name: str, scratch: Path) -> _Job:
    own = argparse.Namespace(**vars(args) | {"sources": [source]})
    if args.events:
        own.events = scratch / f"{file_stem(name)}.jsonl"
    if args.beats and len(args.sources) > 1:
        own.beats = scratch / f"{file_stem(name)}.csv"
    if args.report and len(args.sources) > 1:
        own.report = args.report / f"{file_stem(name)}.html"
    return _Job(source, name, own)


def _run(config: Config, job: _Job) -> _JobResult:
    result = _JobResult()
    try:
        with notices_to(lambda line: result.warnings.append(line.removeprefix("ecgmon: "))):
            recording, model = open_finite(job.source, job.args), _prepare(job.args.model)
            result.analysis = analyse_recording(
                recording, job.name, job.args, config, model, show_progress=False
            )
    except Exception as error:
        if debugging() and not isinstance(error, EcgmonError):
            raise
        result.error, result.bad_input = describe(error), isinstance(error, InputError)
    return result


@cache
def _prepare(model: Path | None) -> Model:
    """Do what a process needs only once, however many recordings it is given."""
    loaded = load_model(model, quiet=True)
    tune_memory()
    return loaded


def _beat_lines(job: _Job) -> Iterator[str]:
    """Yield the rows of a recording's own table of beats, each with the file in front."""
    file = csv_line([path_cell(job.source)]).rstrip("\n")
    with job.args.beats.open(encoding="ascii") as table:
        yield from (f"{file},{line}" for line in islice(table, 1, None))


def _summary_table(sources: Sequence[str], results: Sequence[_JobResult]) -> str:
    blank = dict.fromkeys(summary_row(StreamInfo(1), Summary()))
    lines = [csv_line(["file", *blank, "error"])]
    for source, result in zip(sources, results, strict=True):
        row = result.analysis.row if result.analysis else blank
        lines.append(csv_line([path_cell(source), *row.values(), result.error]))
    return byte_order_mark(lines) + "".join(lines)
