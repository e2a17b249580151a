from geometry_cases import farm, network_of

from windring.solver.checks.spacing import find_tight_stretches
from windring.solver.monitor import Monitor
from windring.solver.routing.router import Router


def test_a_wide_bundle_beside_its_substation_does_not_squeeze_the_far_side_of_a_turbine():
    bundle = [(x_m, -9000) for x_m in range(-1800, 1900, 300)]
    far_side = [(-5400, -3400), (-5700, -3400), (-6000, -3400)]
    problem = farm([(-540, -350), *bundle, *far_side], [(0, 0)], clearance_m=100, spacing_m=50)
    network = network_of(problem)
    feeders = network.flexible.nonzero()[0]
    layout = Router(problem, network).lay(feeders, Monitor()).layout
    assert find_tight_stretches(problem.site, problem.rules, layout) == []
    assert max(cable.route_length_m for cable in layout.cables[-3:]) < 6950  # none went round
