"""A set of small whole numbers as one integer, which has those bits."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

_FEW_BITS = 24  # numpy is quicker with more


def mask_of(bits: Iterable[int]) -> int:
    """The bits must be Python's integers, as shifting one of numpy's overflows."""
    mask = 0
    for bit in bits:
        mask |= 1 << bit
    return mask


def mask_of_array(bits: np.ndarray) -> int:
    if len(bits) <= _FEW_BITS:
        return mask_of(bits.tolist())
    return int.from_bytes(np.packbits(np.bincount(bits) > 0, bitorder="little").tobytes(), "little")


def bits_of(mask: int) -> Iterator[int]:
    """From the lowest up."""
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest
