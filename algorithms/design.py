"""The `designrings` and `designradial` algorithms, which differ only in the solver they call."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFileDestination,
)

from ..solver.design import Design, design_radial, design_rings
from ..solver.monitor import Monitor
from ..solver.problem import Problem, SolveOptions
from .base import WindRingAlgorithm, tr
from .design_parameters import (
    add_cable_layer_parameters,
    add_model_file_parameter,
    add_ring_method_parameters,
    add_solving_parameters,
    read_options,
    read_problem,
)
from .layers.cables import add_cost_outputs, cost_results, whole, write_cables
from .parameter_kinds import LINES, sink
from .parameters import add_geometry_parameters, add_site_parameters, add_substation_limits
from .rating_parameters import add_rating_parameters
from .report_output import write_design_report
from .run import Run
from .settings_text import describe_settings
from .watching import Watcher


class DesignAlgorithm(WindRingAlgorithm):
    def design(self, problem: Problem, options: SolveOptions, monitor: Monitor) -> Design:
        raise NotImplementedError

    def add_inputs(self) -> None:
        add_site_parameters(self)
        add_rating_parameters(self)
        add_geometry_parameters(self)
        add_substation_limits(self)
        add_cable_layer_parameters(self)

    def add_outputs(self, title: str) -> None:
        self.add(
            sink("OUTPUT", title, LINES),
            tr("A line for each cable with its flows and costs, in the turbines' CRS."),
        )
        self.add(
            QgsProcessingParameterFileDestination(
                "REPORT",
                tr("Report"),
                tr("HTML files (*.html)"),
                optional=True,
                createByDefault=False,
            ),
            tr("One self-contained page with the map, the costs, the gap and every input."),
        )
        add_cost_outputs(self)
        self.addOutput(
            QgsProcessingOutputNumber("LOWER_BOUND", tr("Lower bound on the total cost, if proven"))
        )
        self.addOutput(QgsProcessingOutputNumber("GAP", tr("Gap to the lower bound (%)")))
        self.addOutput(QgsProcessingOutputString("STATUS", tr("Status: optimal or feasible")))

    def execute(self, run: Run) -> dict[str, Any]:
        watcher = Watcher(run, run.number("TIME_LIMIT"))
        problem, frame = read_problem(run)
        site = problem.site
        options = read_options(run, site)
        run.log(
            f"Turbines: {site.turbine_count:,} ({site.powers_mw.sum():,.6g} MW). "
            f"Substations: {len(site.substations)}. Lengths are measured in {frame.description}."
        )
        watcher.draw_on(site, frame)
        try:
            design = self.design(problem, options, watcher.monitor)
        finally:
            run.check_cancelled()  # which outranks "no layout was found"
        watcher.flush()

        title = self.parameterDefinition("OUTPUT").description()
        results = {
            "OUTPUT": write_cables(run, "OUTPUT", frame, design, title),
            **cost_results(design.priced),
            "LOWER_BOUND": None if design.lower_bound is None else whole(design.lower_bound),
            "GAP": None if design.gap_percent is None else float(design.gap_percent),
            "STATUS": design.status,
        }
        if options.model_path is not None:
            results["MODEL_FILE"] = str(options.model_path)
        if report := run.output_file("REPORT"):
            write_design_report(report, design, describe_settings(run))
            results["REPORT"] = str(report)
        for line in (*design.notes, _summary(design)):
            run.log(line)
        run.feedback.setProgress(100)
        return results


class DesignRings(DesignAlgorithm):
    def name(self) -> str:
        return "designrings"

    def displayName(self) -> str:
        return tr("Design ring layout")

    def shortHelpString(self) -> str:
        return tr(
            "Finds the cheapest layout of double-sided rings. Each ring leaves a substation, "
            "visits two or more turbines and returns, so it survives any one cable fault. The "
            "cost is the cables plus their losses over the farm's life."
            "\n"
            "Only the turbines and substations are required, but set the ratings and prices to "
            "your project's: the defaults are a published case, in Chinese yuan."
            "\n"
            "The gap is the most that any other choice among the candidate cables could save. "
            "Cancel writes nothing; the WindRing panel can also stop and keep the best layout."
        )

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        self.add_inputs()
        add_solving_parameters(
            self,
            tr(
                "Automatic is ring pricing, the fastest and the one for real farms. The MIQP "
                "needs a full Gurobi licence for all but tiny farms. The sweep proves no bound."
            ),
        )
        add_ring_method_parameters(self)
        self.add_outputs(tr("Ring layout"))
        add_model_file_parameter(self)

    def design(self, problem: Problem, options: SolveOptions, monitor: Monitor) -> Design:
        return design_rings(problem, options, monitor)


class DesignRadial(DesignAlgorithm):
    def name(self) -> str:
        return "designradial"

    def displayName(self) -> str:
        return tr("Design radial layout")

    def shortHelpString(self) -> str:
        return tr(
            "Finds the cheapest radial layout, under the same rules as rings. Each turbine has "
            "one path to a substation, so a cable fault cuts off all that lie beyond it."
            "\n"
            "The total cost is the cables plus their losses. The energy lost to faults is "
            "reported beside it: “Compare layouts” weighs that against the extra cable of rings."
        )

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        self.add_inputs()
        self.add(
            QgsProcessingParameterBoolean("BRANCHING", tr("Allow branches"), True),
            tr("Off: every string is a simple chain, with at most two cables at a turbine."),
        )
        add_solving_parameters(self, tr("Leave it at Automatic: the others design rings only."))
        self.add_outputs(tr("Radial layout"))

    def design(self, problem: Problem, options: SolveOptions, monitor: Monitor) -> Design:
        return design_radial(problem, options, monitor)


def _summary(design: Design) -> str:
    priced = design.priced
    proof = "No lower bound was proven"
    if design.gap_percent is not None:
        proof = f"Gap {design.gap_percent:.2f} % ({design.status})"
    return (
        f"Total cost {priced.total_cost:,.0f} {design.problem.ratings.economics.currency}: "
        f"{len(priced.cables):,} cables, {priced.length_km:,.2f} km, "
        f"{1000 * priced.loss_mw:,.0f} kW of loss. {proof}."
    )
