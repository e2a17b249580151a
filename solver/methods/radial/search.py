"""Hands out annealing jobs, combines their strings, has the trees laid, and keeps the best."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...geometry.segments import as_complex
from ...monitor import Monitor
from ...network import Network
from ...pool import Pool
from ...problem import Problem, SolveOptions
from ..best_layout import BestLayout
from .annealing import Found, Job, Workshop, open_workshop
from .forest import spanning_edges
from .refusals import Refusals
from .space import TreeSpace
from .starts import opened_rings, sectors
from .strings import String, StringPool, rooms_beside, string_of
from .tolls import Tolls

# Heats, doubts and margins are shares of what a typical link costs.
HOT, WARM, MILD = 0.2, 0.12, 0.08
DOUBTS = (0.1, 0.35, 1.0)  # each job and each combining takes one
RESCUE_DOUBT = 5.0
WORTH_LAYING = 0.2  # above the best estimate, as laying adds a little to each
FIRST_BATCHES, MOST_BATCHES, BATCHES_PER_TURBINE = 70, 250, 6
GROWTH = 1.4  # of the batches, from round to round
OWN_JOBS, JOBS_PER_LANE = 2, 3  # in a round. This process also combines and lays.
FOCUS_TURBINES, PATCH_TURBINES = 110, 35
MOST_MENDINGS = 4
LEAST_TURBINES_FOR_WORKERS = 25
RIVAL_TYPES, RIVAL_SHARE = 3, 0.35  # how many choices of types stay in the race; of the rounds
LEAST_GAIN = 1e-4
ROUND_S, TURBINES_OF_A_FULL_ROUND = 0.8, 70  # roughly, on two cores
AC_SLOWDOWN = 2.5  # of a round, where each move runs an AC flow


class _Focus(NamedTuple):
    """Where a round's jobs work, and on which types."""

    centre: int | None  # a turbine; None: the whole farm
    types: tuple[int, ...]


class TreeSearch:
    """Its methods raise StoppedError when the monitor expires. Close it after use."""

    def __init__(
        self, problem: Problem, network: Network, options: SolveOptions, monitor: Monitor
    ) -> None:
        """Raises NoLayoutExistsError if the candidates hold no trees at all."""
        self.problem, self.monitor = problem, monitor
        pairs = [cable.pair for cable in problem.start]
        start = [network.edge_of[pair] for pair in pairs if pair in network.edge_of]
        self._latest: Sequence[int] = spanning_edges(problem.site, network, start)
        self.space = TreeSpace(problem, network, options.branching)
        self.best = BestLayout(problem, network, monitor, rings_only=False)
        self.idle_rounds = 0  # since the last gain
        self._random = np.random.default_rng(options.seed % 2**32)
        self._refusals = Refusals(self.space, self.best.router, monitor)
        self._workshop = Workshop(self.space, monitor)
        self._best_estimate = math.inf
        self._strings: dict[tuple[int, ...], StringPool] = {}  # by types
        self._rivals: dict[int, tuple[float, tuple[int, ...]]] = {}  # by the largest capacity
        self._count = count = problem.site.turbine_count
        self.round_s = ROUND_S * min(1, count / TURBINES_OF_A_FULL_ROUND)
        self.round_s *= AC_SLOWDOWN if problem.ratings.has_ac_limits else 1
        self._most_batches = min(MOST_BATCHES, BATCHES_PER_TURBINE * count)
        self._batches = min(FIRST_BATCHES, self._most_batches)
        self._focus = _Focus(None, self._types_for(self._latest))
        cores = options.cores if count >= LEAST_TURBINES_FOR_WORKERS else 1
        self._pool: Pool[Job, Found] = Pool(open_workshop, cores, count)
        self._pool.set_up((problem, network, options.branching), self._workshop)

    @property
    def has_been_refused(self) -> bool:
        return bool(self._refusals.lessons.refused)

    def close(self) -> None:
        self._pool.close()

    def start(self) -> None:
        """The user's layout as it stands, if it is valid, and then a quick annealing."""
        if self.problem.start:
            self._run(replace(self._job(self._latest, WARM), batches=0))
            self.mend(self._latest)
        if self.best.layout is None:
            self.mend(self._sectors(self.space.loads.largest_capacity), HOT)
        loads = self.space.loads
        for largest in loads.choices_of_largest_type():
            edges = self._sectors(loads.capacities[largest])
            types = loads.best_types(self.space.forest(edges).load_of_edge, largest)
            self._run(self._job(edges, HOT, types))
        self._submit()

    def mend(self, edges: Sequence[int], heat: float = MILD) -> None:
        """Anneals the whole farm from these trees, and again while the result cannot be laid."""
        self._latest = edges
        for _ in range(1 + MOST_MENDINGS):
            refusals = len(self._refusals.lessons.refused)
            found = self._run(self._job(self._latest, heat))
            if found and len(self._refusals.lessons.refused) == refusals:
                break

    def rescue(self) -> None:
        """One more try for a first layout, by other means than the usual."""
        seed = int(self._random.integers(2**31))
        if edges := opened_rings(self.problem, self.space.network, seed, self.monitor):
            self.offer(edges)
            self._latest = edges
        self._run(replace(self._job(self._latest, HOT), doubt=RESCUE_DOUBT))

    def occupy_workers(self, seconds: float) -> None:
        """Gives them jobs for about so long, which the next round takes back."""
        for _ in range(int(seconds / self.round_s) if self._pool.is_parallel else 0):
            self._submit()

    def run_round(self) -> None:
        focus, rank = self._focus, self.best.rank
        for _ in range(OWN_JOBS):
            self._run(self._next_job())
        while self._pool.pending:
            self._take(*self._pool.oldest(self.monitor))
        self._batches = min(round(self._batches * GROWTH), self._most_batches)
        self._submit()
        self._combine(focus)
        has_gained = self.best.rank < (rank[0], rank[1] * (1 - LEAST_GAIN))
        self.idle_rounds = 0 if has_gained else self.idle_rounds + 1

    def offer(self, edges: Sequence[int], always: bool = True) -> None:
        """Lays these trees: always, or if they may be better than the best."""
        best, refusals, lessons = self.best, self._refusals, self._refusals.lessons
        types = self._types_for(edges)
        estimate, tariff = self._estimate(edges, types), self.space.tariff(types)
        if estimate < self._rivals.get(tariff.capacity, (math.inf,))[0]:
            self._rivals[tariff.capacity] = (estimate, types)
        margin = WORTH_LAYING * tariff.link_cost if self._count <= FOCUS_TURBINES else 0.0
        if not always and best.layout and best.fits and estimate >= self._best_estimate + margin:
            return
        rank, longest_km = best.rank, dict(lessons.longest_km)
        cost = best.offer(edges)
        if math.isinf(cost):
            refusals.learn(edges)
        else:
            refusals.learn_laid(best.crowds(edges))
            unforeseen = (cost - estimate) - (best.cost - self._best_estimate)
            if best.layout and best.rank < rank:
                refusals.learn_lengths(best.layout)
                self._best_estimate = self._estimate(edges, types)
            elif unforeseen > WORTH_LAYING * tariff.link_cost and (
                layout := best.router.lay(sorted(edges), self.monitor).layout
            ):
                refusals.learn_lengths(layout, keeping=best.edges)
        if lessons.longest_km != longest_km:  # the strings were judged on shorter cables
            self._strings.clear()

    def _submit(self) -> None:
        self._focus = self._next_focus()
        for _ in range(JOBS_PER_LANE * self._pool.lanes):
            self._pool.submit(self._next_job())

    def _next_focus(self) -> _Focus:
        random, types = self._random, self._types_for(self._base)
        # Other types need the whole farm redone, which takes longer on a large one.
        share = RIVAL_SHARE * min(1, FOCUS_TURBINES / self._count)
        has_rivals = self.space.loads.type_cap is not None and self._rivals
        if has_rivals and random.random() < share and (rival := self._rival_types()) != types:
            return _Focus(None, rival)
        is_whole = self.best.layout is None or self._count <= FOCUS_TURBINES
        return _Focus(None if is_whole else int(random.integers(self._count)), types)

    def _rival_types(self) -> tuple[int, ...]:
        """One of the best choices so far, half the time with another in place of a smaller type."""
        random, capacities = self._random, self.space.loads.capacities
        rivals = sorted(self._rivals.values())[:RIVAL_TYPES]
        types = sorted(rivals[random.integers(len(rivals))][1], key=capacities.__getitem__)
        smaller = [index for index, own in enumerate(capacities) if own < capacities[types[-1]]]
        if len(types) > 1 and smaller and random.random() < 0.5:
            types[random.integers(len(types) - 1)] = smaller[random.integers(len(smaller))]
        return tuple(sorted(set(types)))

    def _next_job(self) -> Job:
        """It redoes the focus or a patch, starts from promising strings, or warms the best."""
        random, (centre, types) = self._random, self._focus
        inside, kept = self._split(types, centre, FOCUS_TURBINES)
        kind = random.choice(["afresh", "patch", "promising", "warm"])
        if kind == "patch" and self.best.layout and all(s.cost < math.inf for s in inside):
            inside, kept = self._split(types, self._some_turbine(inside), PATCH_TURBINES)
        free = sorted(turbine for string in inside for turbine in string.turbines)
        drawn = self._string_pool(types).draw(set(free), random) if kind == "promising" else []
        capacity = self._some_capacity(types, kept, inside if kind == "warm" else drawn)
        edges = self._base if kind == "warm" else self._sectors(capacity, kept + drawn)
        heat = WARM if kind == "warm" else MILD if drawn else HOT
        job = self._job(edges, heat, types, free)
        return replace(job, capacity=capacity) if len(job.free) == len(free) else job

    def _some_capacity(
        self, types: tuple[int, ...], kept: Sequence[String], taken: Sequence[String]
    ) -> int:
        """Often that of a smaller type. Annealing alone seldom finds that more strings pay."""
        loads, largest = self.space.loads, self.space.tariff(types).capacity
        bays = sum(rooms_beside(self.space, kept).bays)
        unserved = loads.total - sum(string.load for string in kept)
        needs = [*loads.of_turbine, *(string.load for string in taken)]
        least = max(largest / 2, unserved / max(bays, 1), *needs)
        smaller = sorted(c for i in types if least <= (c := loads.capacities[i]) < largest)
        if not smaller or self._random.random() < 0.5:
            return largest
        return smaller[0 if taken else self._random.integers(len(smaller))]

    def _job(
        self,
        edges: Sequence[int],
        heat: float,
        types: tuple[int, ...] = (),
        free: Sequence[int] = (),
    ) -> Job:
        random, lessons = self._random, self._refusals.lessons.copy()
        doubt, seed = self._doubt(), int(random.integers(2**62))
        free, types = free or range(self._count), types or self._types_for(edges)
        if len(free) < self._count:  # a start may have hung a stray turbine on a kept string
            own = set(free)
            strings = self.space.forest(edges).strings().values()
            free = sorted(t for string in strings if not own.isdisjoint(string) for t in string)
        capacity = self.space.tariff(types).capacity
        return Job(edges, free, types, capacity, self._batches, heat, doubt, seed, lessons)

    def _run(self, job: Job) -> bool:
        """Whether it found trees."""
        found = self._workshop(job)
        self._take(job, found)
        return found.edges is not None

    def _take(self, job: Job, found: Found) -> None:
        if job.lessons.longest_km == self._refusals.lessons.longest_km:
            self._string_pool(job.types).add(found.strings)
        if found.edges is not None:
            self._latest = self._grafted(found.edges, job.free)
            self.offer(self._latest, always=False)

    def _grafted(self, edges: list[int], free: Sequence[int]) -> Sequence[int]:
        """The best trees may have changed since a job began. They take its strings if they can."""
        if len(free) == self._count:
            return edges
        own, new = set(free), [edges[turbine] for turbine in free]
        strings = self._strings_of(self.best.edges, self._types_for(self.best.edges))
        kept = [edge for s in strings if own.isdisjoint(s.turbines) for edge in s.edges]
        if len(kept) + len(new) == self._count:
            job = replace(self._job(kept + new, WARM), batches=0)
            return self._workshop(job).edges or edges
        return edges

    def _combine(self, focus: _Focus) -> None:
        space, types = self.space, focus.types
        inside, kept = self._split(types, focus.centre, FOCUS_TURBINES)
        if self.best.layout and self.idle_rounds % 2:  # on fewer turbines the beam misses less
            size = min(self._count, FOCUS_TURBINES) * 2 // 3
            inside, kept = self._split(types, self._some_turbine(inside), size)
        if any(math.isinf(string.cost) for string in kept):
            return
        points = as_complex(space.site.xy_m) * np.exp(2j * np.pi * self._random.random())
        bearings = sorted(
            (s.substation, np.angle(points[turbine] - points[self._count + s.substation]), turbine)
            for s in inside
            for turbine in s.turbines
        )
        pool = self._string_pool(types)
        pool.add(inside if self.best.layout else ())
        tolls = Tolls(space, space.tariff(types), self._refusals.lessons, self._doubt())
        if edges := pool.combine(kept, [turbine for *_, turbine in bearings], tolls, self.monitor):
            self.offer(edges, always=False)

    def _some_turbine(self, strings: Sequence[String]) -> int:
        return int(self._random.choice([turbine for s in strings for turbine in s.turbines]))

    def _split(
        self, types: tuple[int, ...], centre: int | None, size: int
    ) -> tuple[list[String], list[String]]:
        """The strings nearest to a turbine, up to so many turbines but three at least; the rest."""
        strings = self._strings_of(self._base, types)
        if centre is None:
            return strings, []
        points = as_complex(self.space.site.xy_m)
        distances_m = np.abs(points - points[centre]).tolist()
        strings.sort(key=lambda string: min(distances_m[turbine] for turbine in string.turbines))
        taken = max(3, int(np.searchsorted(np.cumsum([len(s.turbines) for s in strings]), size)))
        return strings[:taken], strings[taken:]

    def _estimate(self, edges: Sequence[int], types: tuple[int, ...]) -> float:
        """What trees cost with their feeders' detours, which takes far less time than laying."""
        cost = sum(string.cost for string in self._strings_of(edges, types))
        detours_km = sum(self._refusals.detours_km(edges).values())
        detours_km += sum(self._refusals.lessons.extra_km.get(edge, 0.0) for edge in edges)
        return cost + detours_km * self.space.tariff(types).full_cost_per_km

    def _strings_of(self, edges: Sequence[int], types: tuple[int, ...]) -> list[String]:
        forest = self.space.forest(edges)
        ac = self._workshop.ac_trees(types, self._refusals.lessons)
        return [string_of(self.space, types, forest, own, ac) for own in forest.strings().values()]

    def _doubt(self) -> float:
        """The highest while there is no layout, as tangled trees are slow to lay."""
        return DOUBTS[self._random.integers(len(DOUBTS)) if self.best.layout else -1]

    def _string_pool(self, types: tuple[int, ...]) -> StringPool:
        if types not in self._strings:
            self._strings[types] = StringPool(self.space, types)
        return self._strings[types]

    def _sectors(self, capacity: int, kept: Sequence[String] = ()) -> list[int]:
        return sectors(self.space, kept, capacity, self._random)

    def _types_for(self, edges: Sequence[int]) -> tuple[int, ...]:
        return self.space.loads.best_types(self.space.forest(edges).load_of_edge)

    @property
    def _base(self) -> Sequence[int]:
        return self.best.edges or self._latest
