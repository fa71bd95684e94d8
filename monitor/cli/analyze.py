"""``ecgmon analyze``: recordings at full speed."""

import argparse
import codecs
import logging
import sys
from pathlib import Path

from monitor.cli.numbers import not_negative, positive
from monitor.cli.options import add_analysis_options, add_jobs_option
from monitor.text import printable
from replay.errors import InputError

_PAGE_SUFFIXES = (".html", ".htm")
_TABLE_STARTS = {"summary": (b"file,duration_s,",), "beats": (b"time_s,label,", b"file,time_s,")}
"""How the tables of an earlier analysis begin, by option."""

_log = logging.getLogger(__name__)


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the options of ``ecgmon analyze``."""
    parser.add_argument(
        "sources",
        nargs="+",
        metavar="SOURCE",
        help="a recorded file, a PhysioNet name such as mitdb/208, sim:NAME, "
        "or - for text on standard input",
    )
    parser.add_argument(
        "--report",
        type=Path,
        metavar="FILE.html",
        help="write a Holter report as one HTML page; for several sources, name a folder",
    )
    parser.add_argument(
        "--annotations",
        type=Path,
        metavar="DIR",
        help="write the beats as the WFDB annotation file DIR/RECORD.ecgmon",
    )
    parser.add_argument(
        "--beats",
        type=Path,
        metavar="FILE.csv",
        help="write a table with a row for each beat: its label, RR and wave boundaries",
    )
    parser.add_argument(
        "--summary", type=Path, metavar="FILE.csv", help="write a table with a row for each source"
    )
    parser.add_argument(
        "--start",
        type=not_negative,
        default=0.0,
        metavar="S",
        help="begin S seconds into the recording",
    )
    parser.add_argument(
        "--duration", type=positive, metavar="S", help="stop after S seconds of signal"
    )
    add_jobs_option(parser)
    add_analysis_options(parser)


def main(args: argparse.Namespace) -> int:
    """Analyse the recordings, write the files that were asked for, and print a summary."""
    from monitor.analysis.classifiers import load_model
    from monitor.cli.one_recording import analyse_recording, open_finite
    from monitor.config import load_config
    from monitor.runtime.process import tune_memory

    _check_paths(args)
    config = load_config(args.config, args.profile)
    out = sys.stderr if args.events == "-" else sys.stdout
    if len(args.sources) > 1 or args.summary:
        from monitor.cli.study import analyse_study

        analyse_study(args, config, out)
        return 0

    model, recording = load_model(args.model), open_finite(args.sources[0], args)
    name = recording.name
    if config.beds and name not in config.beds:
        others = ", ".join(map(repr, config.beds))
        _log.warning("%s sets limits for %s, but this bed is %r", args.config, others, name)
    tune_memory()
    result = analyse_recording(recording, name, args, config, model, show_progress=True)
    print(result.text, file=out)
    if result.written:
        print(f"\nWrote {printable(' and '.join(map(str, result.written)))}", file=out)
    return 0


def _check_paths(args: argparse.Namespace) -> None:
    """Refuse an output that would take the place of anything but an earlier one of its kind."""
    several = len(args.sources) > 1
    if several and "-" in args.sources:
        raise InputError("standard input (-) must be the only source")
    if several and args.report and args.report.suffix.lower() in _PAGE_SUFFIXES:
        raise InputError("each recording gets its own report, so give --report a folder")
    outputs = {key: path for key in ("report", *_TABLE_STARTS) if (path := getattr(args, key))}
    in_use = {Path(path).resolve() for path in (*args.sources, args.events) if path and outputs}
    for key, path in outputs.items():
        if str(path) == "-":
            raise InputError(f"--{key} takes a file, and cannot write to standard output")
        if path.resolve() in in_use:
            raise InputError(f"{path} is already in use; give --{key} another file")
        in_use.add(path.resolve())
        if path.is_file() and path.stat().st_size and not _is_earlier_output(key, path):
            kind = "an HTML page" if key == "report" else f"a table from --{key}"
            raise InputError(f"{path} exists and is not {kind}; give --{key} another file")


def _is_earlier_output(key: str, path: Path) -> bool:
    if key == "report":
        return path.suffix.lower() in _PAGE_SUFFIXES
    with path.open("rb") as file:
        return file.read(64).removeprefix(codecs.BOM_UTF8).startswith(_TABLE_STARTS[key])
