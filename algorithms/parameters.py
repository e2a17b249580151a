"""The groups of parameters that describe a site and its geometry rules.

`layers.site.read_site` reads the site group; `read_rules` reads the geometry group.
"""

from __future__ import annotations

from qgis.core import QgsProcessingParameterBoolean, QgsProcessingParameterEnum

from ..solver.problem import GeometryRules, Routing
from .base import WindRingAlgorithm, tr
from .parameter_kinds import POINTS, POLYGONS, field, integer, layer, number
from .run import Run


def add_site_parameters(
    algorithm: WindRingAlgorithm, substations: bool = True, power: bool = True
) -> None:
    """TURBINES, SUBSTATIONS, their id fields, POWER_FIELD, BOUNDARY and EXCLUSIONS."""
    algorithm.add(
        layer("TURBINES", tr("Turbines"), POINTS),
        tr("A point for each turbine, in any CRS. Results come back in this layer's CRS."),
    )
    if substations:
        algorithm.add(
            layer("SUBSTATIONS", tr("Substations"), POINTS, POLYGONS),
            tr("A point or a polygon for each substation. Cables end at a polygon's centroid."),
        )
    algorithm.add(
        field("ID_FIELD", tr("Turbine name field"), "TURBINES"),
        tr("Names the turbines in results and messages. Without it: T and the feature id."),
    )
    if substations:
        algorithm.add(
            field("SUBSTATION_ID_FIELD", tr("Substation name field"), "SUBSTATIONS"),
            tr("Names the substations. Without it: S and the feature id."),
            advanced=True,
        )
    if power:
        algorithm.add(
            field("POWER_FIELD", tr("Turbine power field (MW)"), "TURBINES"),
            tr("Each turbine's rated power, for mixed ratings. Replaces the turbine power."),
            advanced=True,
        )
    algorithm.add(
        layer("BOUNDARY", tr("Boundary"), POLYGONS, optional=True),
        tr("Cables stay inside these polygons."),
    )
    algorithm.add(
        layer("EXCLUSIONS", tr("Exclusion zones"), POLYGONS, optional=True),
        tr("Cables go round these polygons."),
    )


def add_substation_limits(algorithm: WindRingAlgorithm) -> None:
    """MAX_FEEDERS and MAX_SUBSTATION_MW, each as one value or a field."""
    algorithm.add(
        integer("MAX_FEEDERS", tr("Feeders per substation (0: no limit)"), 0, most=10_000),
        tr("The switchgear bays at each substation. A ring takes two."),
        advanced=True,
    )
    algorithm.add(
        field("MAX_FEEDERS_FIELD", tr("Feeders per substation field"), "SUBSTATIONS"),
        tr("Each substation's own bays. Where the field is empty, the value above applies."),
        advanced=True,
    )
    algorithm.add(
        number("MAX_SUBSTATION_MW", tr("Power per substation (MW, 0: no limit)"), 0, most=1e6),
        tr("The most turbine power that one substation may collect."),
        advanced=True,
    )
    algorithm.add(
        field("MAX_SUBSTATION_MW_FIELD", tr("Power per substation field (MW)"), "SUBSTATIONS"),
        tr("Each substation's own limit. Where the field is empty, the value above applies."),
        advanced=True,
    )


def add_clearance_parameter(algorithm: WindRingAlgorithm) -> None:
    algorithm.add(
        number("CLEARANCE", tr("Clearance from foundations (m)"), 50, most=10_000, decimals=1),
        tr("How far a cable stays from each turbine or substation that it does not serve."),
    )


def add_snap_parameter(algorithm: WindRingAlgorithm) -> None:
    algorithm.add(
        number("SNAP_TOLERANCE", tr("Snap tolerance (m)"), 25, most=1000, decimals=1),
        tr("How far from a turbine or substation a drawn line may end, and still join it."),
        advanced=True,
    )


def add_geometry_parameters(algorithm: WindRingAlgorithm, laying: bool = True) -> None:
    """Ranges, CLEARANCE and ROUTING; with `laying`, also AVOID_CROSSINGS and SPACING."""
    add_clearance_parameter(algorithm)
    algorithm.add(
        QgsProcessingParameterEnum(
            "ROUTING",
            tr("Routing"),
            [tr("Bend where needed"), tr("Straight only")],
            defaultValue=0,
        ),
        tr(
            "Bent cables go round foundations, zones and each other. Straight cables follow the "
            "paper, and cost more or fail on most built farms."
        ),
    )
    algorithm.add(
        number("MAX_RANGE", tr("Longest link (m, 0: automatic)"), 0, most=1e7, decimals=1),
        tr("How far apart two linked turbines may be. 0 chooses it from the site's spacing."),
        advanced=True,
    )
    algorithm.add(
        number("FEEDER_RANGE", tr("Longest feeder (m, 0: no limit)"), 0, most=1e7, decimals=1),
        tr("How far from a substation a turbine may be and still connect to it directly."),
        advanced=True,
    )
    if not laying:
        return
    algorithm.add(
        QgsProcessingParameterBoolean("AVOID_CROSSINGS", tr("Avoid crossings"), True),
        tr("No two cables cross, overlap or touch. Turn it off to see what that rule costs."),
        advanced=True,
    )
    algorithm.add(
        number("SPACING", tr("Spacing between cables (m)"), None, most=10_000, decimals=1),
        tr(
            "The distance between bent cables that share a corridor, relaxed near their ends "
            "and where there is no room. Not set: half the clearance."
        ),
        advanced=True,
    )


def read_rules(run: Run) -> GeometryRules:
    return GeometryRules(
        max_range_m=run.number("MAX_RANGE"),
        feeder_range_m=run.number("FEEDER_RANGE"),
        clearance_m=run.number("CLEARANCE"),
        routing=Routing(run.choice("ROUTING")),
        avoid_crossings=run.flag("AVOID_CROSSINGS") if run.has("AVOID_CROSSINGS") else True,
        spacing_m=run.optional_number("SPACING"),
    )
