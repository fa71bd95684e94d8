"""Turns what the user names into a list of records."""

from collections.abc import Iterable
from pathlib import Path

from replay import splits
from replay.errors import InputError
from replay.readers import locate_record

SPLITS: dict[str, tuple[str, ...]] = {
    name: records
    for name, records in vars(splits).items()
    if name.isupper() and isinstance(records, tuple)
}


def select_records(names: Iterable[str], exclude: Iterable[str] = ()) -> list[Path]:
    """Return the path, without suffix, of each record once.

    A name is a record, a folder of annotated records or a split. `exclude` holds record names.
    """
    found = {path.absolute(): path for name in names for path in _expand(name)}
    for name in exclude:
        unwanted = [path for path in found if path.match(name)]
        if not unwanted:
            raise InputError(f"cannot exclude {name}: it is not among the records")
        for path in unwanted:
            del found[path]
    if not found:
        raise InputError("every record is excluded")
    return list(found.values())


def _expand(name: str) -> list[Path]:
    folder = Path(name)
    if folder.is_dir():
        headers = sorted(folder.glob("*.hea"))
        records = [file.with_suffix("") for file in headers if file.with_suffix(".atr").is_file()]
        if not records:
            raise InputError(f"{name} holds no WFDB record with annotations (.hea and .atr)")
        return records
    return [locate_record(record) for record in SPLITS.get(name.upper().replace("-", "_"), (name,))]
