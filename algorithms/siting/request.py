"""Where substations may stand, and where their export cables go."""

from __future__ import annotations

from shapely.geometry import MultiPoint, box
from shapely.geometry.base import BaseGeometry
from shapely.ops import unary_union

from ...solver.checks.feasibility import MAX_SUBSTATIONS
from ...solver.errors import InputError
from ...solver.geometry.polygons import polygons_of
from ...solver.site import Site
from ...solver.siting.request import ExportRules, Landfall, Request
from ..layers.frame import Frame
from ..layers.site import read_landfalls
from ..layers.zones import read_zone
from ..parameters.kinds import LINES, POINTS, POLYGONS, field, integer, layer, number
from ..running.algorithm import WindRingAlgorithm
from ..running.plugin_files import tr
from ..running.run import Run
from ..seabed.limits import limit_values
from ..seabed.window import window_of


def add_request_parameters(algorithm: WindRingAlgorithm) -> None:
    algorithm.add(
        integer("COUNT", tr("Number of substations"), 1, least=1, most=MAX_SUBSTATIONS),
        tr("How many to place."),
    )
    algorithm.add(
        layer("AREA", tr("Area for substations"), POLYGONS, LINES, optional=True),
        tr(
            "Substations stand inside these polygons or closed lines, and inside the boundary. "
            "Not set: in and just round the farm."
        ),
    )
    algorithm.add(
        number("TURBINE_DISTANCE", tr("Distance from turbines (m, 0: automatic)"), 0, most=1e5),
        tr(
            "The least distance to a turbine or another substation. 0: a third of the usual "
            "spacing of the turbines, which leaves room for the feeders."
        ),
    )
    algorithm.add(
        layer("LANDFALL", tr("Landfall"), POINTS, optional=True),
        tr(
            "Where export cables come ashore. Each substation gets a route of its own, to the "
            "point that is cheapest to reach. Not set: the array cables alone decide."
        ),
    )
    algorithm.add(
        field("LANDFALL_ID_FIELD", tr("Landfall name field"), "LANDFALL"),
        tr("Names the landfalls. Without it: L and the feature id."),
        advanced=True,
    )
    algorithm.add(
        number("EXPORT_COST", tr("Export cable cost per km"), None, decimals=0),
        tr(
            "For one substation's route: all of its circuits, installed, and their lifetime "
            "losses if those are to count. Needed with a landfall."
        ),
    )


def read_request(run: Run, frame: Frame, site: Site) -> Request:
    return Request(
        count=run.integer("COUNT"),
        area=read_zone(run, "AREA", frame, site, may_be_empty=False),
        turbine_distance_m=run.number("TURBINE_DISTANCE"),
        export=_read_export_rules(run, frame, site),
        max_feeders=run.integer("MAX_FEEDERS") or None,
        max_mw=run.number("MAX_SUBSTATION_MW") or None,
    )


def _read_export_rules(run: Run, frame: Frame, site: Site) -> ExportRules | None:
    landfalls, cost_per_km = read_landfalls(run, frame, site), run.optional_number("EXPORT_COST")
    if not landfalls:
        if cost_per_km:
            run.log(f"{run.title('LANDFALL')} is not set, so there is no export cable.")
        return None
    if cost_per_km is None:
        raise InputError(
            f"{run.title('LANDFALL')} needs {run.title('EXPORT_COST')}. Give that cost in "
            f"{run.text('CURRENCY')}, or unset the landfall."
        )
    if not cost_per_km:
        run.warn("EXPORT_COST is 0, so the export cable's length has no say in the positions.")
    exclusions = _export_exclusions(run, frame, site, landfalls)
    return ExportRules(landfalls, cost_per_km, exclusions, run.number("ASSET_CLEARANCE"))


def _export_exclusions(
    run: Run, frame: Frame, site: Site, landfalls: tuple[Landfall, ...]
) -> BaseGeometry | None:
    """It must come ashore, so it goes round only whole patches beyond a limit of depth or slope."""
    if not limit_values(run):
        return site.exclusions
    window, ashore = box(*window_of(site)), MultiPoint([(p.x_m, p.y_m) for p in landfalls])
    zones = [p for p in polygons_of(site.exclusions) if window.contains(p) and p.disjoint(ashore)]
    zones += polygons_of(read_zone(run, "EXCLUSIONS", frame, site, may_be_empty=True))
    return unary_union(zones) or None
