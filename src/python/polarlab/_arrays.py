"""Checks on a user's arrays, and their conversion for the compiled part."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray


def as_messages(messages: ArrayLike, k: int) -> NDArray[np.uint8]:
    """Return bytes of 0 and 1 in C's order, in the shape given."""
    array = _frames(messages, "messages", k, "k")
    is_bit = (array == 0) | (array == 1)
    if not is_bit.all():
        raise ValueError(f"{first_of('messages', array, ~is_bit)}, which is not a bit, 0 or 1")
    return np.require(array, np.uint8, ["C", "A"])


def as_llrs(llrs: ArrayLike, sent: int, key: str) -> NDArray[np.float32]:
    """Return single floats in C's order, in the shape given. `key` is the name of `sent`."""
    array = _frames(llrs, "llrs", sent, key)
    if array.dtype.kind == "b":
        raise ValueError("llrs holds booleans; an LLR is positive for 0 and negative for 1")
    # What is too large for a single float is as good as infinite.
    with np.errstate(over="ignore"):
        return np.require(array, np.float32, ["C", "A"])


def first_of(name: str, array: NDArray[Any], chosen: NDArray[np.bool_]) -> str:
    """Name the first chosen entry and its value, as in "llrs[3, 7] is NaN"."""
    index = np.unravel_index(np.argmax(chosen), chosen.shape)
    value = "NaN" if np.isnan(array[index]) else array[index]
    return f"{name}[{', '.join(map(str, index))}] is {value}"


def _frames(values: ArrayLike, name: str, width: int, key: str) -> NDArray[Any]:
    try:
        array = np.asarray(values)
        if array.dtype.kind == "O":
            array = array.astype(np.float64)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be numbers in rows of one length: {error}") from None
    if array.dtype.kind == "c":
        raise ValueError(f"{name} is complex; give a real number for each bit")
    if array.dtype.kind not in "biuf":
        raise ValueError(f"{name} must be numbers, and its dtype is {array.dtype}")
    # MATLAB's vectors have two axes, and may hold several frames.
    is_vector = array.ndim == 2 and 1 in array.shape and array.shape[-1] != width
    if is_vector and array.size % width == 0:
        return array.reshape(-1, width)
    if array.shape[-1:] != (width,):
        fix = "put one frame in each row"
        if array.ndim == 2 and array.shape[0] == width:
            fix = "transpose it"
        elif array.ndim == 1 and array.size and array.size % width == 0:
            fix = f"use reshape(-1, {width})"
        raise ValueError(f"{name} has the shape {array.shape}, and {key} is {width}; {fix}")
    return array
