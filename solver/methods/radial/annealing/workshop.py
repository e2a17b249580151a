"""What a process keeps between jobs. None of it changes a result."""

from __future__ import annotations

from collections.abc import Sequence

from ....monitor import Monitor
from ....network import Network
from ....problem import Problem
from ..ac_limits import AcTrees
from ..space import TreeSpace
from ..strings import String, string_of
from ..tolls import Lessons
from .annealer import Annealer
from .job import Found, Job


class Workshop:
    """Runs jobs, in this process or a worker's."""

    def __init__(self, space: TreeSpace, monitor: Monitor) -> None:
        self._space, self._monitor = space, monitor
        self._ac: tuple[tuple[int, ...], dict[int, float], AcTrees] | None = None

    def __call__(self, job: Job) -> Found:
        ac = self._ac_trees(job.types, job.lessons)
        return Annealer(self._space, job, ac, self._monitor).run()

    def strings_of(
        self, edges: Sequence[int], types: tuple[int, ...], lessons: Lessons
    ) -> list[String]:
        forest, ac = self._space.forest(edges), self._ac_trees(types, lessons)
        return [string_of(self._space, types, forest, own, ac) for own in forest.strings().values()]

    def _ac_trees(self, types: tuple[int, ...], lessons: Lessons) -> AcTrees | None:
        """None if the AC flow sets no limits."""
        if not self._space.ratings.has_ac_limits:
            return None
        if self._ac is None or self._ac[:2] != (types, lessons.longest_km):
            km = dict(lessons.longest_km)
            self._ac = (types, km, AcTrees(self._space, types, km))
        return self._ac[2]


def open_workshop(setup: tuple[Problem, Network, bool], monitor: Monitor) -> Workshop:
    return Workshop(TreeSpace(*setup), monitor)
