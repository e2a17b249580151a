"""Chooses on which of its two courses each link runs, so that no two links cross."""

from __future__ import annotations

import numpy as np

from ..network import Network
from .masks import bits_of, mask_of, mask_of_array


class CourseChooser:
    """Each choice forces others, as along a row. Following those up decides it, as in 2-SAT."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._other: dict[int, int] = {}
        self._extra_m: dict[int, float] = {}
        for key, course in network.courses.items():
            if key != course.edge:
                self._other[key], self._other[course.edge] = course.edge, key
                self._extra_m[key] = course.length_m - network.courses[course.edge].length_m
        self.with_choice = mask_of(key for key in self._other if key < len(network.cables))
        self._seconds = mask_of(self._extra_m)
        ones, others = network.clashes.T
        keys = np.concatenate([ones, others])
        # Narrow integers sort in linear time.
        order = np.argsort(keys.astype(np.min_scalar_type(keys.max(initial=0))), kind="stable")
        self._clashing = np.concatenate([others, ones])[order]
        counts = np.bincount(keys, minlength=len(network.cables) + len(network.courses))
        self._starts = [0, *np.cumsum(counts).tolist()]
        self._masks: dict[int, int] = {}

    def choose(self, links: int, unwelcome: int = 0) -> tuple[int, list[int]]:
        """A mask of the links with each on a course, and the links for which none is free.

        Courses in the mask `unwelcome` are taken only if need be.
        """
        edges = list(bits_of(links & self.with_choice))
        chosen, other = links & ~self.with_choice, self._other
        undecided = mask_of(key for edge in edges for key in (edge, other[edge]))
        left_out = []
        for edge in edges:
            if undecided >> edge & 1:
                keys = (edge, other[edge])
                if unwelcome >> edge & 1 and not unwelcome >> keys[1] & 1:
                    keys = keys[::-1]
                state = self._follow(keys[0], chosen, undecided)
                state = state or self._follow(keys[1], chosen, undecided)
                if state is None:
                    left_out.append(edge)
                    undecided &= ~mask_of(keys)
                else:
                    chosen, undecided = state
        return chosen, left_out

    def extra_m(self, chosen: int) -> float:
        """What the second courses among these add to the first."""
        return sum(self._extra_m[key] for key in bits_of(chosen & self._seconds))

    def _follow(self, first: int, chosen: int, undecided: int) -> tuple[int, int] | None:
        forced = [first]
        for key in forced:
            if chosen >> key & 1:
                continue
            clashes = self._clashes(key)
            if clashes & chosen or not undecided >> key & 1:
                return None
            chosen |= 1 << key
            undecided ^= 1 << key | 1 << self._other[key]
            forced += [self._other[barred] for barred in bits_of(clashes & undecided)]
        return chosen, undecided

    def _clashes(self, key: int) -> int:
        if key not in self._masks:
            clashing = self._clashing[self._starts[key] : self._starts[key + 1]]
            self._masks[key] = mask_of_array(clashing)
        return self._masks[key]
