"""The parameters that only the design algorithms have, and the whole `Problem` from them."""

from __future__ import annotations

from dataclasses import replace

from qgis.core import (
    QgsProcessingParameterBoolean,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterString,
)

from ...solver.candidates.neighbours import within_range
from ...solver.errors import InputError, name_some
from ...solver.problem import Engine, Method, Problem, SolveOptions
from ...solver.site import Site
from ..layers.frame import Frame
from ..layers.lines import read_cables, read_crossings, read_layout
from ..layers.site import read_site
from ..running.algorithm import WindRingAlgorithm
from ..running.plugin_files import tr
from ..running.run import Run
from .geometry import add_snap_parameter, read_rules
from .kinds import LINES, integer, layer, number, optional
from .ratings import read_ratings
from .ring_sizes import with_ring_sizes


def add_cable_layer_parameters(algorithm: WindRingAlgorithm) -> None:
    for name, label, help_text in (
        (
            "LOCKED",
            tr("Locked cables"),
            tr("Cables that must stay, exactly as drawn, such as a selection from a design."),
        ),
        (
            "FORBIDDEN",
            tr("Forbidden cables"),
            tr("No cable may join the two ends of any of these lines, by any route."),
        ),
        (
            "START",
            tr("Earlier layout to start from"),
            tr("A layout, whole or in part, to improve on. Lines that no longer fit are left out."),
        ),
        (
            "CANDIDATES",
            tr("Candidate cables"),
            tr(
                "The cables to choose from, edited or not. They take the place of the longest "
                "link and feeder. Not set: they are made from the rules."
            ),
        ),
        (
            "CROSSINGS",
            tr("Crossing pairs"),
            tr(
                "Pairs of candidates that may not both be built. While crossings are avoided, "
                "those that the layer lacks are avoided too."
            ),
        ),
    ):
        algorithm.add(layer(name, label, LINES, optional=True), help_text, advanced=True)
    add_snap_parameter(algorithm)


def add_solving_parameters(algorithm: WindRingAlgorithm, method_help: str) -> None:
    algorithm.add(
        number("TIME_LIMIT", tr("Time limit (s)"), 60, least=0.1, most=1e7, decimals=1),
        tr("For the whole run. When it is up, you get the best layout found."),
    )
    algorithm.add(
        number("TARGET_GAP", tr("Target gap (%)"), 0.1, most=100, decimals=4),
        tr("The run ends once no layout can be cheaper by more than this share of the cost."),
        advanced=True,
    )
    methods = [tr("Automatic"), tr("The paper's MIQP (Gurobi)"), tr("Sweep and savings")]
    algorithm.add(
        QgsProcessingParameterEnum("METHOD", tr("Method"), methods, defaultValue=0),
        method_help,
        advanced=True,
    )
    solvers = [tr("Automatic"), "Gurobi", "HiGHS"]
    algorithm.add(
        QgsProcessingParameterEnum("SOLVER", tr("Solver"), solvers, defaultValue=0),
        tr("Automatic takes Gurobi where its licence allows, and otherwise HiGHS."),
        advanced=True,
    )
    algorithm.add(
        integer("SEED", tr("Random seed"), 0),
        tr(
            "The same seed, inputs and number of cores give the same layout, if the run ends "
            "before its limit."
        ),
        advanced=True,
    )
    algorithm.add(
        optional(integer("CORES", tr("Most processor cores (0: all)"), 0)),
        tr(
            "More cores search more in the same time, and take more memory. Set fewer to keep "
            "the computer free for other work. One core and two give the same layout, if the run "
            "ends before its limit."
        ),
        advanced=True,
    )


def add_ring_method_parameters(algorithm: WindRingAlgorithm) -> None:
    algorithm.add(
        QgsProcessingParameterBoolean("USE_K_DCT", tr("MIQP: use the k-DCT constraints"), True),
        tr("Adds the paper's k-degree centre tree, which is meant to tighten the MIQP's bound."),
        advanced=True,
    )
    algorithm.add(
        QgsProcessingParameterString("SWEEP_START", tr("Sweep: first turbine"), optional=True),
        tr("The name of the turbine where the sweep begins. Not set: the best of all starts."),
        advanced=True,
    )


def add_model_file_parameter(algorithm: WindRingAlgorithm) -> None:
    formats = tr("LP files (*.lp);;MPS files (*.mps)")
    algorithm.add(
        QgsProcessingParameterFileDestination(
            "MODEL_FILE", tr("MIQP model"), formats, optional=True, createByDefault=False
        ),
        tr("The MIQP as an LP or MPS file, for another solver. Any Gurobi licence can write it."),
        advanced=True,
    )


def read_problem(run: Run) -> tuple[Problem, Frame]:
    rules = read_rules(run)
    site, frame = read_site(run)
    ratings = read_ratings(run, site)
    snapping = (frame, site, run.number("SNAP_TOLERANCE"))
    problem = Problem(
        site,
        ratings,
        rules,
        candidates=read_cables(run, "CANDIDATES", *snapping) if run.given("CANDIDATES") else None,
        exclusive=read_crossings(run, "CROSSINGS", *snapping) if run.given("CROSSINGS") else None,
        locked=read_layout(run, "LOCKED", *snapping),
        forbidden=frozenset(cable.pair for cable in read_cables(run, "FORBIDDEN", *snapping)),
        start=read_layout(run, "START", *snapping, lenient=True),
        minimise_outages=run.has("MINIMISE_OUTAGES") and run.flag("MINIMISE_OUTAGES"),
    )
    _check_candidates(run, problem)
    return with_ring_sizes(run, _without_idle_crossings(run, problem)), frame


def _without_idle_crossings(run: Run, problem: Problem) -> Problem:
    """Deleting a candidate need not mean finding the crossings again."""
    if problem.candidates is None or problem.exclusive is None:
        return problem
    offered = {cable.pair for cable in (*problem.candidates, *problem.locked)}
    exclusive = tuple(pairs for pairs in problem.exclusive if offered.issuperset(pairs))
    if idle := len(problem.exclusive) - len(exclusive):
        run.log(f"Crossing pairs left out, as one of the two is not a candidate: {idle:,}.")
    return replace(problem, exclusive=exclusive)


def _check_candidates(run: Run, problem: Problem) -> None:
    if problem.candidates is None:
        return
    site = problem.site
    reached = {node for cable in (*problem.candidates, *problem.locked) for node in cable.pair}
    unreached = [node for node in range(site.node_count) if node not in reached]
    substations = [node for node in unreached if site.is_substation(node)]
    if len(unreached) > len(substations) or len(substations) == len(site.substations):
        raise InputError(
            f"{run.title('CANDIDATES')}: the layer no longer matches the site, as no candidate "
            f"reaches {name_some(map(site.label, unreached))}. Make it again, or draw lines there."
        )
    if substations:
        run.warn(f"No candidate reaches {name_some(map(site.label, substations))}: left unused.")
    long = sum(not within_range(site, problem.rules, cable.pair) for cable in problem.candidates)
    if long:
        run.warn(
            f"MAX_RANGE and FEEDER_RANGE do not limit a CANDIDATES layer, and {long:,} of its "
            "lines are longer. Delete those that must not be built."
        )


def read_options(run: Run, site: Site) -> SolveOptions:
    model_path = run.output_file("MODEL_FILE")
    if model_path is not None and model_path.suffix.lower() not in (".lp", ".mps"):
        raise InputError(f"{run.title('MODEL_FILE')} must end in .lp or .mps.")
    return SolveOptions(
        method=Method(run.choice("METHOD")),
        engine=Engine(run.choice("SOLVER")),
        target_gap_percent=run.number("TARGET_GAP"),
        seed=run.integer("SEED"),
        use_k_dct=run.flag("USE_K_DCT") if run.has("USE_K_DCT") else True,
        model_path=model_path,
        sweep_start=_read_sweep_start(run, site),
        branching=run.flag("BRANCHING") if run.has("BRANCHING") else True,
        cores=run.integer("CORES"),
    )


def _read_sweep_start(run: Run, site: Site) -> int | None:
    wanted = run.text("SWEEP_START").strip()
    if not wanted:
        return None
    labels = [turbine.label for turbine in site.turbines]
    if wanted not in labels:
        raise InputError(
            f"{run.title('SWEEP_START')}: no turbine is named “{wanted}”. "
            f"Their names are {name_some(labels)}."
        )
    return labels.index(wanted)
