"""Experiments in Python's terms, written as the TOML that the compiled part checks."""

import json
import numbers
import os
import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

StrPath = str | os.PathLike[str]
Experiment = StrPath | Mapping[str, Any]
Overrides = Mapping[str, Any] | Iterable[str]

# An experiment needs a code, also where only a decoder or a request is to be checked.
ANY_CODE = {"code": {"n": 2, "k": 1, "construction": {"kind": "reed-muller"}}}


class Source(NamedTuple):
    """A file, or with `text` what stands in for one."""

    path: StrPath
    text: str | None
    profile: str | None
    sets: list[str]


def source_of(
    experiment: Experiment,
    name: str,
    profile: str | None = None,
    overrides: Overrides | None = None,
) -> Source:
    """Describe a path or a dict. `name` is what messages and folders call a dict."""
    if isinstance(overrides, Mapping):
        sets = [f"{key}={_value(value, key)}" for key, value in overrides.items()]
    else:
        sets = [overrides] if isinstance(overrides, str) else list(overrides or ())
    if isinstance(experiment, Mapping):
        if not name or name.startswith(".") or re.search(r"[/\\]", name):
            raise ValueError(f"{name!r} cannot be a folder's name; choose the place with `out`")
        return Source(f"{name}.toml", _document(experiment), profile, sets)
    if not isinstance(experiment, str | os.PathLike):
        raise TypeError(f"an experiment is a path or a dict, not {type(experiment).__name__}")
    return Source(experiment, None, profile, sets)


def check_threads(threads: int | None) -> int | None:
    """Refuse what the command's `--threads` refuses."""
    if threads is not None and not (isinstance(threads, numbers.Integral) and 1 <= threads <= 4096):
        raise ValueError(f"threads = {threads!r} is not a whole number from 1 to 4096")
    return threads


def _document(experiment: Mapping[str, Any]) -> str:
    """Give each key of a table its own line, so that an error can point at it."""
    top: list[str] = []
    sections: list[str] = []
    for key, value in experiment.items():
        if isinstance(value, Mapping) and _are_tables(value.values()):
            for name, table in value.items():
                sections += [f"[{_key(key)}.{_key(name)}]", *_pairs(table)]
        elif isinstance(value, list | tuple) and _are_tables(value):
            for table in value:
                sections += [f"[[{_key(key)}]]", *_pairs(table)]
        else:
            top += _pairs({key: value})
    return "\n".join([*top, *sections, ""])


def _are_tables(values: Iterable[object]) -> bool:
    return {isinstance(value, Mapping) for value in values} == {True}


def _pairs(table: Mapping[Any, Any]) -> list[str]:
    """Leave out a key whose value is None."""
    for key in ("octal", "taps"):
        if isinstance(table.get(key), numbers.Integral):
            raise ValueError(f"`{key}` cannot be a number, whose base is lost; give it in quotes")
    return [f"{_key(k)} = {_value(v, k)}" for k, v in table.items() if v is not None]


def _key(key: object) -> str:
    return str(key) if re.fullmatch(r"[A-Za-z0-9_-]+", str(key)) else _value(str(key), key)


def _value(value: object, key: object) -> str:
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, numbers.Integral):
        # TOML has no integers as wide as a CRC's polynomial can be.
        return f'"{int(value):#x}"' if int(value) >= 1 << 63 else str(int(value))
    if isinstance(value, np.floating):
        # The shortest digits, so that a float32 of 0.1 is 0.1.
        return repr(float(str(value)))
    if isinstance(value, numbers.Real):
        return repr(float(value))
    if isinstance(value, str | os.PathLike):
        return json.dumps(os.fspath(value), ensure_ascii=False).replace("\x7f", "\\u007f")
    if isinstance(value, Mapping):
        return f"{{ {', '.join(_pairs(value))} }}"
    if isinstance(value, np.ndarray) and value.ndim == 0:
        return _value(value[()], key)
    if isinstance(value, Iterable) and not isinstance(value, bytes):
        items = sorted(value) if isinstance(value, set | frozenset) else value
        return f"[{', '.join(_value(item, key) for item in items)}]"
    raise TypeError(f"`{key}` cannot be {value!r}; give a number, a string, a list or a dict")
