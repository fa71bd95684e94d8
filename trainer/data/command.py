"""``ecgmon-train data``: make each folder that is missing, and check those that are there."""

import argparse
import os
import shutil
import sys
from pathlib import Path

from monitor.cli.replacing import make_folder
from replay.errors import EcgmonError, InputError
from replay.readers.download import DownloadError, connect
from trainer.data.catalog import FOLDERS, UNPUBLISHED, DataFolder
from trainer.data.fingerprint import fingerprint
from trainer.data.remote import RemoteFolder

_RESUME = "run the command again to go on from there"


def configure(parser: argparse.ArgumentParser) -> None:
    """Add this command's options."""
    parser.add_argument(
        "folders", nargs="*", metavar="FOLDER", help=f"some of {', '.join(FOLDERS)} (default: all)"
    )
    parser.add_argument(
        "--to",
        type=Path,
        default=Path(os.environ.get("ECGMON_DATA") or "data"),
        metavar="DIR",
        help="where the folders go (default: $ECGMON_DATA, or else ./data)",
    )


def main(args: argparse.Namespace) -> int:
    """Make the folders. One whose download fails does not hold up the others."""
    for name in args.folders:
        if name in UNPUBLISHED:
            raise InputError(f"{name} cannot be downloaded: it holds {UNPUBLISHED[name]}")
        if name not in FOLDERS:
            raise InputError(f"there is no folder {name!r}; choose from {', '.join(FOLDERS)}")
    failed = []
    for name in dict.fromkeys(args.folders or FOLDERS):
        folder, target = FOLDERS[name], args.to / name
        if not target.is_dir():
            print(f"{name}: downloading from {folder.url()}", flush=True)
            try:
                _make(folder, target)
            except DownloadError as error:
                print(f"{name}: failed: {error}", file=sys.stderr, flush=True)
                failed.append(name)
                continue
        if fingerprint(target) == folder.fingerprint:
            print(f"{name}: ready", flush=True)
        else:
            warning = (
                f"{name}: differs from the copy that the models and figures were made from, so "
                f"results may differ too. To download it afresh, remove {target}"
            )
            print(warning, file=sys.stderr, flush=True)
    if failed:
        raise EcgmonError(f"could not download {', '.join(failed)}; {_RESUME}")
    if args.to != Path(os.environ.get("ECGMON_DATA", "")):
        print(f"To use these folders, set ECGMON_DATA to {args.to.resolve()}")
    return 0


def _make(folder: DataFolder, target: Path) -> None:
    """Work in a hidden folder that outlasts a failure, so that `target` is whole or absent."""
    work = target.with_name(f".{target.name}.partial")
    downloads, out = work / "downloads", work / "out"
    for path in target.parent, downloads, out:
        make_folder(path, "the databases")
    try:
        with connect() as client:
            remote = RemoteFolder(client, folder.url(), downloads, target.name)
            folder.layout(remote, folder.records, out)
        out.rename(target)
    except OSError as error:
        cause = error.strerror or error
        raise EcgmonError(f"cannot write {target}: {cause}. Mend that, and {_RESUME}") from error
    shutil.rmtree(work)
