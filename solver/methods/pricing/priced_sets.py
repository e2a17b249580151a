"""Prices that a path pays as it grows."""

from __future__ import annotations

import numpy as np

_BITS_OF_BYTES = (np.arange(256)[:, None] >> np.arange(8)) & 1


class PricedSets:
    """Sets of turbines or edges whose price is no plain sum over a ring's members.

    A path keeps a bit per set, so that it can pay as it grows.
    """

    def __init__(self, members: np.ndarray, prices: np.ndarray) -> None:
        """`members` has a row per turbine or edge and the padding, and a column per set."""
        self.members, self.prices = members.astype(np.int8), prices
        self.bits = np.packbits(members, axis=1, bitorder="little")
        padded = np.zeros(8 * self.bits.shape[1])
        padded[: len(prices)] = prices
        self._by_byte = (padded.reshape(-1, 8) @ _BITS_OF_BYTES.T).astype(np.float32)

    def price_of(self, bits: np.ndarray) -> np.ndarray:
        """The total price of the sets whose bits are on, per row."""
        on = np.flatnonzero(bits != 0)  # as a rule, few
        rows = on // max(1, bits.shape[1])
        prices = self._by_byte.take((on - rows * bits.shape[1]) * 256 + bits.take(on))
        return np.bincount(rows, prices, len(bits)).astype(np.float32)

    def counts(self, items: np.ndarray) -> np.ndarray:
        """How many of each row's items lie in each set."""
        return np.asarray(self.members[items].sum(axis=1, dtype=np.int8))
