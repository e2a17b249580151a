"""The master's linear program, with a copy in arrays on which steady duals are found."""

from __future__ import annotations

import numpy as np

from ....engines.linear import LinearProgram, LinearSolution
from ....monitor import Monitor
from .climbing import Slope, climb, exponential

# A climb's calls grow with the rows per turbine, as cuts that overlap are slow to settle.
CALLS, CALLS_PER_ROW = (50, 150), 25
DEEPEST = 60  # in temperatures; dearer columns are left out of a climb
LEAST_SHARE = 2e-3  # that is reported
SECONDS_PER_CALL, SECONDS_PER_ENTRY = 2e-4, 1e-8  # rough, to pace the search


class Pool(LinearProgram):
    """`centre` has a dual per row, and follows the rows as they come and go."""

    def __init__(self, program: LinearProgram) -> None:
        self._program, self.most_columns = program, program.most_columns
        self.centre, self._lower, self._upper, self._costs = np.zeros((4, 0))
        self._is_open = np.zeros(0, dtype=bool)
        self._rows, self._columns = np.zeros((2, 0), dtype=np.intp)
        self._values = np.zeros(0)
        self._last_climb: tuple[np.ndarray, np.ndarray, int, float, float, Monitor] | None = None
        self.work_s = 0.0  # of the climbs; counted, not timed

    def add_rows(self, lower: np.ndarray, upper: np.ndarray, block: np.ndarray) -> None:
        self._program.add_rows(lower, upper, block)
        self._add_entries(block, len(self.centre), 0)
        self._lower, self._upper = np.append(self._lower, lower), np.append(self._upper, upper)
        self.centre = np.append(self.centre, np.zeros(len(lower)))

    def add_columns(self, costs: np.ndarray, block: np.ndarray) -> None:
        self._program.add_columns(costs, block)
        self._add_entries(block, 0, len(self._costs))
        self._costs = np.append(self._costs, costs)
        self._is_open = np.append(self._is_open, np.ones(len(costs), dtype=bool))

    def _add_entries(self, block: np.ndarray, first_row: int, first_column: int) -> None:
        rows, columns = np.divmod(np.flatnonzero(block != 0), max(1, block.shape[1]))
        self._rows = np.append(self._rows, rows + first_row)
        self._columns = np.append(self._columns, columns + first_column)
        self._values = np.append(self._values, block[rows, columns])

    def delete_rows(self, rows: np.ndarray) -> None:
        self._program.delete_rows(rows)
        kept, self._rows = _renumbered(len(self.centre), rows, self._rows)
        self._columns, self._values = self._columns[kept], self._values[kept]
        self.centre, self._lower, self._upper = (
            np.delete(each, rows) for each in (self.centre, self._lower, self._upper)
        )

    def delete_columns(self, columns: np.ndarray) -> None:
        self._program.delete_columns(columns)
        kept, self._columns = _renumbered(len(self._costs), columns, self._columns)
        self._rows, self._values = self._rows[kept], self._values[kept]
        self._costs = np.delete(self._costs, columns)
        self._is_open = np.delete(self._is_open, columns)

    def set_costs(self, columns: np.ndarray, costs: np.ndarray) -> None:
        self._program.set_costs(columns, costs)
        self._costs[columns] = costs

    def set_column_uppers(self, columns: np.ndarray, uppers: np.ndarray) -> None:
        self._program.set_column_uppers(columns, uppers)
        self._is_open[columns] = uppers > 0

    def set_row_bounds(self, row: int, lower: float, upper: float) -> None:
        self._program.set_row_bounds(row, lower, upper)
        self._lower[row], self._upper[row] = lower, upper

    def solve(self, monitor: Monitor) -> LinearSolution:
        self._last_climb = None
        return self._program.solve(monitor)

    def estimate(self, columns: np.ndarray, most_pivots: int) -> float:
        """After a climb, by another."""
        if self._last_climb is None:
            return self._program.estimate(columns, most_pivots)
        centre, self._is_open[columns] = self.centre, False
        self.centre = centre.copy()
        objective = self.climb(*self._last_climb).objective
        self.centre, self._is_open[columns] = centre, True
        return objective

    def close(self) -> None:
        self._program.close()

    def slope(self, duals: np.ndarray, turbine_count: int, ring_size: int, stride: float) -> Slope:
        """The changes that keep the duals' signs, and a ring's price within about `stride`."""
        room = np.full(len(duals), stride / min(ring_size, 4))
        room[:turbine_count] = stride / ring_size
        has_lower, has_upper = np.isfinite(self._lower), np.isfinite(self._upper)
        return Slope(
            np.where(has_lower, self._lower, self._upper),
            np.where(has_upper, -2 * room, np.maximum(-2 * room, -duals)),
            np.where(has_lower, room, np.minimum(room, -duals)),
            turbine_count,
            ring_size,
        )

    def climb(
        self,
        sets: np.ndarray,
        leeway: np.ndarray,
        ring_size: int,
        temperature: float,
        stride: float,
        monitor: Monitor,
    ) -> LinearSolution:
        """Move the centre, and return it with its dual value and the columns' shares there.

        `sets` has a column for each of the last rows: the turbines whose links it counts.
        The shares may pass those rows' limits by `leeway`.
        """
        self._last_climb = (sets, leeway, ring_size, temperature, stride, monitor)
        count, row_count = len(sets), len(self.centre)
        reduced = self._clear(count)
        is_near = (reduced < DEEPEST * temperature + stride / 2) & self._is_open
        kept, columns = _renumbered(len(reduced), np.flatnonzero(~is_near), self._columns)
        rows, values, reduced = self._rows[kept], self._values[kept], reduced[is_near]
        calls = int(np.clip(CALLS_PER_ROW * row_count / count, *CALLS))
        self.work_s += calls * (SECONDS_PER_CALL + SECONDS_PER_ENTRY * len(rows))
        # Columns that serve no turbine get units in which their shares are like those of rings.
        units = np.ones(len(reduced))
        is_ring = np.bincount(columns, rows < count, len(units)) > 0
        others = ~is_ring[columns]
        np.minimum.at(units, columns[others], 1 / np.abs(values[others]))
        values, reduced = values * units[columns], reduced * units
        # A set's price moves those of its turbines the other way, so that it is a toll on entry.
        members, owners = np.nonzero(sets)
        owners = owners + row_count - sets.shape[1]

        def in_duals(change: np.ndarray) -> np.ndarray:
            return np.asarray(change - np.bincount(members, change[owners], row_count))

        def by_entry(amounts: np.ndarray) -> np.ndarray:
            return np.asarray(amounts - np.bincount(owners, amounts[members], row_count))

        def shares_at(change: np.ndarray) -> np.ndarray:
            monitor.check()
            gains = np.bincount(columns, values * in_duals(change).take(rows), len(units))
            return exponential((gains - reduced) / temperature)

        def measure(change: np.ndarray) -> tuple[float, np.ndarray]:
            shares = shares_at(change)
            activities = np.bincount(rows, values * shares.take(columns), row_count)
            return float(shares.sum()), by_entry(activities)

        slope = self.slope(self.centre, count, ring_size, stride)
        sides = by_entry(slope.sides + np.pad(leeway, (row_count - len(leeway), 0)))
        change = climb(measure, slope._replace(sides=sides), temperature, calls)
        self.centre = self.centre + in_duals(change)
        shares, near = np.zeros(len(is_near)), shares_at(change)
        reported = np.where(near < LEAST_SHARE, 0, near * units)
        # The rings that are left out add up, so the others take their place.
        reported[is_ring] *= min(near[is_ring].sum() / max(reported[is_ring].sum(), 1e-9), 1.2)
        shares[is_near] = reported
        return LinearSolution(float((slope.sides * self.centre).sum()), shares, self.centre.copy())

    def _reduced_costs(self) -> np.ndarray:
        gains = self._values * self.centre[self._rows]
        return np.asarray(self._costs - np.bincount(self._columns, gains, len(self._costs)))

    def _clear(self, count: int) -> np.ndarray:
        """Lower the turbines' duals until no ring undercuts them. Returns the reduced costs."""
        reduced = self._reduced_costs()
        visits = np.flatnonzero(
            (self._rows < count) & ((reduced < 0) & self._is_open)[self._columns]
        )
        columns = self._columns[visits]
        shares = np.zeros(count)
        np.minimum.at(shares, self._rows[visits], reduced[columns] / np.bincount(columns)[columns])
        self.centre[:count] += shares
        return self._reduced_costs()


def _renumbered(
    count: int, deleted: np.ndarray, indices: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Which of the indices are left, and what they have become."""
    is_left = np.ones(count, dtype=bool)
    is_left[deleted] = False
    kept = np.flatnonzero(is_left[indices])
    return kept, (np.cumsum(is_left) - 1)[indices[kept]]
