"""Measuring a code without files."""

from __future__ import annotations

import numbers
from collections.abc import Mapping
from functools import lru_cache
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._code import Code
from ._decoder import Decoder
from ._listener import Listener
from ._source import ANY_CODE, check_threads, source_of
from ._worker import MOST_COUNTERS, ChannelServer, DecoderServer

if TYPE_CHECKING:
    import polars as pl

# For each class, the lengths and dimensions on which it has passed the self-test.
_TESTED: WeakKeyDictionary[type, set[tuple[int, int]]] = WeakKeyDictionary()


def simulate(
    code: Code,
    decoder: Any,
    channel: Any = "awgn",
    *,
    ebn0_db: ArrayLike | None = None,
    esn0_db: ArrayLike | None = None,
    erasure: ArrayLike | None = None,
    crossover: ArrayLike | None = None,
    frame_errors: float = 100,
    max_frames: float = 1e7,
    seed: int = 1,
    threads: int | None = None,
    options: Mapping[str, Any] | None = None,
    allow_code: bool = False,
) -> pl.DataFrame:
    """Measure error rates on the frames of an experiment with this `seed`, and write no file.

    Args:
        code: The code.
        decoder: A `Decoder`, a class of your own, or an object with its method `decode`.
        channel: A kind, the keys of a `[channel]` table, or an object or a class with `transmit`.
        ebn0_db: The points. Give this, `esn0_db`, `erasure` or `crossover`.
        frame_errors: A point ends with the batch in which this many frames have failed.
        max_frames: It ends after this many frames at the latest.
        seed: The messages and the noise follow from it.
        threads: By default one for each core. Objects of your own are called on this thread alone.
        options: The keyword arguments for a decoder's class.
        allow_code: Whether the keys of `channel` may name a Python file.

    Returns:
        A row for each point, with columns of the table `points`. Without errors, `fer` is 0.

    >>> code = Code(n=128, k=64, construction="5g")
    >>> simulate(code, Decoder(kind="sc"), ebn0_db=[1, 3])["fer"].round(1).to_list()
    [0.4, 0.0]

    """
    import polars as pl

    if not isinstance(code, Code):
        raise TypeError(f"the first argument is a polarlab.Code, not {type(code).__name__}")
    levels = _levels(ebn0_db=ebn0_db, esn0_db=esn0_db, erasure=erasure, crossover=crossover)
    settings = (
        _whole("frame_errors", frame_errors),
        _whole("max_frames", max_frames),
        _whole("seed", seed),
        check_threads(threads),
    )
    if options is not None and not isinstance(decoder, type):
        raise TypeError("`options` are for a decoder that is given as a class")
    built_channel = _channel(channel, allow_code)
    if isinstance(decoder, Decoder):
        has_processes = decoder._processes is not None or _kind(channel) == "python"
        listener = Listener(progress=False) if has_processes else None
        request = (decoder._handle, True), built_channel, levels, settings, listener
        return pl.from_dicts(_native.simulate(code._handle, *request))

    if isinstance(decoder, type):
        server = DecoderServer(lambda mother: decoder(mother, **(options or {})), None)
    elif hasattr(decoder, "decode") and not isinstance(decoder, bytes):
        server = DecoderServer(lambda _: decoder, None)
    else:
        raise TypeError(f"a decoder is a polarlab.Decoder or has `decode`, unlike {decoder!r:.60}")
    tested = _TESTED.setdefault(decoder if isinstance(decoder, type) else type(decoder), set())
    size = code.n, len(code._information)
    rows = _native.simulate(
        code._handle, (server, size in tested), built_channel, levels, settings, None
    )
    tested.add(size)
    names = server.counters or []
    for row in rows:
        for index in range(MOST_COUNTERS):
            cells = {end: row.pop(f"mean_{index}{end}") for end in ["", "_low", "_high"]}
            if index < len(names):
                row.update({f"mean_{names[index]}{end}": cell for end, cell in cells.items()})
    return pl.from_dicts(rows)


def _levels(**axes: ArrayLike | None) -> tuple[str, list[float]]:
    given = [(key, values) for key, values in axes.items() if values is not None]
    if len(given) != 1:
        raise ValueError(f"give the points by exactly one of {', '.join(axes)}")
    key, values = given[0]
    levels: list[float] = np.asarray(values, np.float64).ravel().tolist()
    least, most = (-100, 100) if key.endswith("_db") else (0, 1)
    if not levels or not all(least <= level <= most for level in levels):
        raise ValueError(f"{key} must be one or more numbers from {least} to {most}")
    return key, levels


def _whole(key: str, value: float) -> int:
    if not (isinstance(value, numbers.Real) and 0 <= float(value) < 2**63 and value == int(value)):
        raise ValueError(f"{key} = {value!r} is not a whole number from 0 to 2^63 - 1")
    return int(value)


def _kind(channel: Any) -> object:
    return channel.get("kind") if isinstance(channel, Mapping) else channel


def _channel(channel: Any, allow_code: bool) -> object:
    if not isinstance(channel, str | Mapping):
        return ChannelServer(channel() if isinstance(channel, type) else channel)
    keys = {"kind": channel} if isinstance(channel, str) else channel
    text = source_of({"code": ANY_CODE, "channel": {"channel": keys}}, "channel").text
    # A file may have changed since the last call.
    build = _build_channel.__wrapped__ if "path" in keys else _build_channel
    return build(text, allow_code)


@lru_cache(64)
def _build_channel(text: str, allow_code: bool) -> object:
    with Listener(progress=False) as listener:
        source = source_of({}, "channel")._replace(text=text)
        return _native.build_channel(source, allow_code, listener)
