"""The configuration file: alarm limits and hooks, in TOML."""

import codecs
import difflib
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from monitor.alarms.limits import Limits, with_profile
from replay.errors import InputError

if TYPE_CHECKING:
    from monitor.outputs.hooks import HookSpec

__all__ = ["CONFIG_FORMAT", "Config", "load_config"]

CONFIG_FORMAT = 1
"""The ``version`` that this release reads, and that a file without one is taken to have."""

_LARGEST = 1 << 22


@dataclass(frozen=True, slots=True)
class Config:
    """The settings of a ward."""

    limits: Limits = field(default_factory=Limits)
    beds: Mapping[str, Limits] = field(default_factory=dict)
    """The limits of beds that have their own."""
    hooks: "tuple[HookSpec, ...]" = ()
    profile: str | None = None
    """The profile of all beds. `limits` already holds what it sets."""
    bed_profiles: Mapping[str, str] = field(default_factory=dict)

    def limits_for(self, bed: str) -> Limits:
        """Return the limits that hold at a bed."""
        return self.beds.get(bed, self.limits)

    def profiles_for(self, bed: str) -> list[str]:
        """Return the profiles behind a bed's limits, in the order in which they were applied."""
        return [name for name in (self.profile, self.bed_profiles.get(bed)) if name]


def load_config(path: str | Path | None, profile: str | None = None) -> Config:
    """Read a configuration file, or return the defaults for None.

    `profile` takes the place of the file's own, but not of a bed's. Raises `InputError` that names
    the first wrong key or value.
    """
    base = Limits() if profile is None else with_profile(Limits(), profile, "--profile")
    if path is None:
        return Config(base, profile=profile)
    document = _read(Path(path))
    version = document.get("version", CONFIG_FORMAT)
    if type(version) is not int or version != CONFIG_FORMAT:
        raise InputError(f"{path}: version is {version!r}; this ecgmon reads {CONFIG_FORMAT}")
    _check_keys(document, ("version", "profile", "limits", "beds", "hooks"), str(path))
    own = _profile(Limits(), document, str(path))
    limits = _limits(own if profile is None else base, document, f"{path} [limits]")
    beds, bed_profiles = {}, {}
    for bed, settings in _table(document.get("beds", {}), f"{path} [beds]").items():
        where = f'{path} [beds."{bed}"]'
        _check_keys(_table(settings, where), ("profile", "limits"), where)
        profiled = _profile(limits, settings, where)
        beds[bed] = _limits(profiled, settings, f'{path} [beds."{bed}".limits]')
        if "profile" in settings:
            bed_profiles[bed] = settings["profile"]
    hooks = _hooks(document.get("hooks", []), Path(path))
    return Config(limits, beds, hooks, profile or document.get("profile"), bed_profiles)


def _read(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            content = file.read(_LARGEST + 1)
    except OSError as error:
        raise InputError(f"cannot read the configuration {path}: {error.strerror}") from error
    if len(content) > _LARGEST:
        raise InputError(f"{path} is too large to be a configuration file")
    # Windows editors and shells write byte-order marks and UTF-16, which TOML does not allow.
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return tomllib.loads(content.decode("utf-16" if wide else "utf-8-sig"))
    except UnicodeDecodeError as error:
        raise InputError(f"{path} is not UTF-8 text") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {error}") from error


def _table(value: object, where: str) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise InputError(f"{where} must be a table")
    return value


def _check_keys(table: Mapping[str, Any], known: tuple[str, ...], where: str) -> None:
    for key in table:
        if key in known:
            continue
        if key in Limits.__dataclass_fields__:
            advice = "it belongs in a 'limits' table"
        elif close := difflib.get_close_matches(key, known, n=1):
            advice = f"did you mean {close[0]!r}?"
        else:
            advice = f"the keys here are {', '.join(known)}"
        raise InputError(f"{where}: unknown key {key!r}; {advice}")


def _profile(base: Limits, settings: Mapping[str, Any], where: str) -> Limits:
    return with_profile(base, settings["profile"], where) if "profile" in settings else base


def _limits(base: Limits, settings: Mapping[str, Any], where: str) -> Limits:
    return base.updated(_table(settings.get("limits", {}), where), where)


def _hooks(tables: object, path: Path) -> "tuple[HookSpec, ...]":
    if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        raise InputError(f"{path}: write each hook as a [[hooks]] table, with double brackets")
    if not tables:
        return ()
    from monitor.outputs.hooks import parse_hooks

    return tuple(parse_hooks(tables, str(path), path.parent))
