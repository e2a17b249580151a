"""What `designrings` and `designradial` share: all but the solver that they call."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from qgis.core import QgsProcessingOutputNumber, QgsProcessingOutputString

from ..solver.design import Design
from ..solver.monitor import Monitor
from ..solver.problem import Problem, SolveOptions
from ..solver.study.route_warnings import find_warnings
from .layers.cables import add_cost_outputs, cost_results, whole, write_cables
from .layers.crossing_points import CROSSING_POINTS, crossing_rows
from .layers.frame import Frame
from .layers.sinks import write_layer
from .layers.warning_lines import WARNINGS, warning_results, warning_rows
from .parameters.design import (
    add_cable_layer_parameters,
    read_options,
    read_problem,
)
from .parameters.geometry import add_geometry_parameters
from .parameters.kinds import LINES, sink
from .parameters.ratings import add_rating_parameters
from .parameters.routes import add_warning_outputs
from .parameters.seabed import add_crossing_points_layer, add_seabed_parameters
from .parameters.site import add_site_parameters, add_substation_limits
from .progress.watcher import Watcher
from .reports.report_file import report_parameter, write_design_report
from .running.algorithm import WindRingAlgorithm
from .running.plugin_files import tr
from .running.run import Run
from .seabed.limits import naming_limits
from .seabed.window import warn_beyond_window
from .stored.saving import add_saved_design_parameter, saves_design


class DesignAlgorithm(WindRingAlgorithm):
    def design(self, problem: Problem, options: SolveOptions, monitor: Monitor) -> Design:
        raise NotImplementedError

    def add_inputs(self) -> None:
        add_site_parameters(self)
        add_rating_parameters(self)
        add_geometry_parameters(self)
        add_seabed_parameters(self)
        add_substation_limits(self)
        add_cable_layer_parameters(self)

    def add_outputs(self, title: str) -> None:
        self.add(
            sink("OUTPUT", title, LINES),
            tr("A line for each cable with its flows and costs, in the turbines' CRS."),
        )
        add_warning_outputs(self)
        add_crossing_points_layer(self)
        self.add(
            report_parameter(by_default=False),
            tr("One self-contained page with the map, the costs, the gap and every input."),
        )
        add_saved_design_parameter(self)
        add_cost_outputs(self)
        for name, label in {
            "OBJECTIVE": tr("The cost that was minimised, to which the bound and gap refer"),
            "LOWER_BOUND": tr("Lower bound on the cost that was minimised, if proven"),
            "GAP": tr("Gap to the lower bound (%)"),
        }.items():
            self.addOutput(QgsProcessingOutputNumber(name, label))
        self.addOutput(QgsProcessingOutputString("STATUS", tr("Status: optimal or feasible")))

    @saves_design
    def execute(self, run: Run) -> dict[str, Any]:
        watcher = Watcher(run, run.number("TIME_LIMIT"))
        problem, frame = read_problem(run)
        site = problem.site
        options = read_options(run, site)
        run.log(
            f"Turbines: {site.turbine_count:,} ({site.powers_mw.sum():,.6g} MW). "
            f"Substations: {len(site.substations)}. Lengths are measured in {frame.description}."
        )
        with watcher.solving(site, frame), naming_limits(run):
            design = self.design(problem, options, watcher.monitor)
        results = self.write_design(run, design, frame)
        if options.model_path is not None:
            results["MODEL_FILE"] = str(options.model_path)
        return results

    def write_design(self, run: Run, design: Design, frame: Frame) -> dict[str, Any]:
        """The layers, the report and the log. Returns the results."""
        site = design.problem.site
        warn_beyond_window(run, site, design.layout.cables)
        warnings = find_warnings(design.problem, design.layout, circuits=design.priced.circuits)
        title = self.parameterDefinition("OUTPUT").description()
        results = {
            "OUTPUT": write_cables(run, "OUTPUT", frame, design, title),
            **cost_results(design.priced),
            "OBJECTIVE": whole(design.problem.objective(design.priced)),
            "LOWER_BOUND": None if design.lower_bound is None else whole(design.lower_bound),
            "GAP": None if design.gap_percent is None else float(design.gap_percent),
            "STATUS": design.status,
            **warning_results(warnings),
        }
        for name, schema, rows in (
            ("WARNINGS", WARNINGS, warning_rows(warnings, frame)),
            ("CROSSING_POINTS", CROSSING_POINTS, crossing_rows(site, design.priced, frame)),
        ):
            title = self.parameterDefinition(name).description()
            if written := write_layer(run, name, schema, frame.crs, rows, title):
                results[name] = written
        results.update(write_design_report(run, replace(design, notes=(*run.notes, *design.notes))))
        for line in (*design.notes, _summary(design)):
            run.log(line)
        for sentence in warnings.sentences:
            run.warn(sentence)
        run.feedback.setProgress(100)
        return results


def _summary(design: Design) -> str:
    priced = design.priced
    proof = "No lower bound was proven"
    if design.gap_percent is not None:
        proof = f"Gap {design.gap_percent:.2f} % ({design.status})"
        if design.problem.minimise_outages:
            proof += f" on the cost with outages, {design.problem.objective(priced):,.0f}"
    return (
        f"Total cost {priced.total_cost:,.0f} {design.problem.ratings.economics.currency}: "
        f"{len(priced.cables):,} cables, {priced.length_km:,.2f} km, "
        f"{1000 * priced.loss_mw:,.0f} kW of loss. {proof}."
    )
