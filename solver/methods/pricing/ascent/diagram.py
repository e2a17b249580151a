"""The cheapest walks as one layered graph. Some thousand steps stand for billions of walks."""

from __future__ import annotations

import numpy as np

from .walks import END, Steps, Walks, run_starts


def _least(groups: np.ndarray, values: np.ndarray, count: int) -> np.ndarray:
    """Per group. `groups` is sorted."""
    least, firsts = np.full(count, np.inf), run_starts(groups)
    least[groups[firsts]] = np.minimum.reduceat(values, firsts)
    return least


def _judged(walks: Walks) -> tuple[list[Steps], list[np.ndarray]]:
    """The steps that lie on a walk within reach, and the cheapest walk by each.

    A step's cost becomes what it adds to the cheapest way on from its source, and a first step
    gets the rest. Each walk costs the same as before, and no sum on the way is large.
    """
    rest, layers, cheapest = np.zeros(1), [], []
    for steps, reached in zip(walks.layers[::-1], walks.reached[-2::-1]):
        onward = steps.costs + rest[steps.targets]
        rest = _least(steps.sources, onward, len(reached))
        rest[END] = 0
        through = onward + reached[steps.sources]
        kept = np.flatnonzero(through < walks.reach)
        steps = steps.take(kept)
        layers.append(steps._replace(costs=onward[kept] - rest[steps.sources]))
        cheapest.append(through[kept])
    return layers[::-1], cheapest[::-1]


class Diagram:
    """It has every walk under `reach`, of which the cheapest costs `floor`.

    Many steps make the same move. `homes`, `tails` and `heads` have an entry per move, and
    `moves` and `costs` one per step.
    """

    def __init__(self, walks: Walks, most_steps: int) -> None:
        layers, cheapest = _judged(walks)
        every = np.concatenate(cheapest)
        self.reach, self.floor = walks.reach, float(every.min(initial=walks.reach))
        if len(every) > most_steps:
            self.reach = float(np.partition(every, most_steps)[most_steps])
        self._layers: list[Steps] = []
        self._sizes, numbers = [1], np.zeros(1, dtype=np.intp)
        for steps, through, reached in zip(layers, cheapest, walks.reached[1:]):
            steps = steps._replace(sources=numbers[steps.sources])
            steps = steps.take(np.flatnonzero((through < self.reach) & (steps.sources >= 0)))
            is_used = np.zeros(len(reached), dtype=bool)
            is_used[steps.targets] = is_used[END] = True
            numbers = np.where(is_used, np.cumsum(is_used) - 1, -1)
            self._layers.append(steps._replace(targets=numbers[steps.targets]))
            self._sizes.append(int(is_used.sum()))
        every = np.concatenate([steps.moves for steps in self._layers])
        moves, self.moves = np.unique(every, return_inverse=True)
        self.homes, self.tails, self.heads = np.array(np.unravel_index(moves, walks.move_shape))
        self.costs = np.concatenate([steps.costs for steps in self._layers])
        ends = np.cumsum([len(steps.costs) for steps in self._layers]).tolist()
        self._spans = [slice(start, end) for start, end in zip([0, *ends], ends)]
        self._by_target = [np.argsort(steps.targets) for steps in self._layers]
        self._by_head = np.argsort(self.heads[self.moves].astype(np.uint16), kind="stable")
        self._node_count = walks.move_shape[1]

    def least_through(self, tolls: np.ndarray) -> np.ndarray:
        """Per node, the cheapest walk that comes to it, with these further tolls per move."""
        costs = self.costs + tolls[self.moves]
        through, reached = np.empty(len(costs)), np.zeros(1)
        for layer, (steps, span) in enumerate(zip(self._layers, self._spans)):
            through[span] = reached[steps.sources] + costs[span]
            order = self._by_target[layer]
            reached = _least(steps.targets[order], through[span][order], self._sizes[layer + 1])
        rest = np.zeros(1)
        for steps, span, size in zip(self._layers[::-1], self._spans[::-1], self._sizes[-2::-1]):
            rest[END] = 0
            after = rest[steps.targets]
            through[span] += after
            rest = _least(steps.sources, after + costs[span], size)
        order = self._by_head
        return _least(self.heads[self.moves[order]], through[order], self._node_count)

    def flows(self, weights: np.ndarray, factors: np.ndarray) -> tuple[float, np.ndarray]:
        """The sum of all walks' shares, and that per move.

        A walk's share is the product of its steps' `weights` and its moves' `factors`.
        """
        weights = factors.take(self.moves) * weights
        reached: np.ndarray = np.ones(1)
        befores = []
        for steps, span, size in zip(self._layers, self._spans, self._sizes[1:]):
            befores.append(reached.take(steps.sources))
            reached = np.bincount(steps.targets, befores[-1] * weights[span], size)
        rest: np.ndarray = np.zeros(1)
        for steps, span, size in zip(self._layers[::-1], self._spans[::-1], self._sizes[-2::-1]):
            rest[END] = 1
            part = weights[span]
            part *= rest.take(steps.targets)
            rest = np.bincount(steps.sources, part, size)
            part *= befores.pop()
        return float(rest[END]), np.bincount(self.moves, weights, len(factors))
