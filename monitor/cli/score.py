"""``ecgmon score``: the monitor's beats against reference annotations."""

import argparse
import json

from monitor.cli.numbers import not_negative
from monitor.cli.options import add_jobs_option
from monitor.cli.progress import progress


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the options of ``ecgmon score``."""
    parser.add_argument(
        "records",
        nargs="+",
        metavar="RECORD_OR_DIR",
        help="an annotated WFDB record, a folder of them, a PhysioNet name such as mitdb/100, "
        "or a split: DS1, DS2, PACED_TEST, SVDB_TEST, NSTDB_TEST",
    )
    parser.add_argument("--json", action="store_true", help="print every count as JSON")
    parser.add_argument("--model", metavar="FILE", help="an ONNX model instead of the shipped one")
    parser.add_argument("--lead", help="the lead to analyse, by name or number")
    parser.add_argument(
        "--exclude",
        action="append",
        default=[],
        metavar="RECORD",
        help="leave out a record, such as 232; may be repeated",
    )
    parser.add_argument(
        "--start",
        type=not_negative,
        default=300.0,
        metavar="S",
        help="seconds at the start of each record that do not count (default: 300, as in EC57)",
    )
    parser.add_argument(
        "--delay",
        action="store_true",
        help="measure the delay from R peak to label by feeding 40 ms pieces (slow)",
    )
    add_jobs_option(parser)


def main(args: argparse.Namespace) -> int:
    """Score the records and print the results."""
    from monitor.analysis.classifiers import load_model
    from monitor.scoring.records import score_records
    from monitor.scoring.results import to_json, to_text
    from monitor.scoring.selection import select_records

    model = load_model(args.model).path.name
    records = select_records(args.records, args.exclude)
    scores = []
    with progress("Scoring", len(records), lambda done: f"record {done:.0f}") as advance:
        for score in score_records(
            records,
            model=args.model,
            lead=args.lead,
            start=args.start,
            measure_delay=args.delay,
            jobs=args.jobs,
        ):
            scores.append(score)
            advance(len(scores))
    if args.json:
        print(json.dumps(to_json(scores, model, args.start), indent=2))
    else:
        print(to_text(scores, model, args.start))
    return 0
