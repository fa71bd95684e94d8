"""Turns what the user names into a list of records."""

from collections.abc import Iterable
from pathlib import Path

from replay import splits
from replay.errors import InputError
from replay.readers import locate_record
from replay.readers.locate import search_paths
from replay.readers.wfdb_header import beside

SPLITS: dict[str, tuple[str, ...]] = {
    name: records
    for name, records in vars(splits).items()
    if name.isupper() and isinstance(records, tuple)
}


def select_records(names: Iterable[str], exclude: Iterable[str] = ()) -> list[Path]:
    """Return the path, without suffix, of each record once.

    A name is a record, a folder of annotated records or a split. `exclude` holds record names.
    """
    paths = (path for name in names for path in _expand(name))
    found = {path.parent.resolve() / path.name: path for path in paths}
    for name in exclude:
        unwanted = [key for key, path in found.items() if path.absolute().match(name)]
        if not unwanted:
            raise InputError(f"cannot exclude {name}: it is not among the records")
        for path in unwanted:
            del found[path]
    if not found:
        raise InputError("every record is excluded")
    return list(found.values())


def _expand(name: str) -> list[Path]:
    split = SPLITS.get(name.upper().replace("-", "_"))
    if split and not Path(name).exists():
        return [locate_record(record) for record in split]
    for folder in filter(Path.is_dir, search_paths(name)):
        headers = sorted({file.with_suffix("") for file in folder.glob("*.[hH][eE][aA]")})
        records = [record for record in headers if beside(record, ".atr").is_file()]
        if not records:
            raise InputError(f"{name} holds no WFDB record with annotations (.hea and .atr)")
        return records
    return [locate_record(name)]
