"""An ordinary form of the input gives the same design as a clean one."""

import pytest
from qgis.core import (
    QgsDistanceArea,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsVectorLayer,
)
from site_layers import (
    NAMES,
    OFFSETS_M,
    add_feature,
    at,
    coordinates,
    design,
    farm,
    make_layer,
    point,
    points,
    reprojected,
    saved,
    square,
)

FEET = "PROJ:+proj=utm +zone=31 +datum=WGS84 +units=us-ft"
SITE_GRID = 'WKT:LOCAL_CS["site",UNIT["metre",1],AXIS["Easting",EAST],AXIS["Northing",NORTH]]'


@pytest.fixture(scope="module")
def clean():
    return design(farm())


def assert_same(finished, clean, tolerance=1e-7):
    assert finished.pairs == clean.pairs
    assert finished["TOTAL_COST"] == pytest.approx(clean["TOTAL_COST"], rel=tolerance)


def assert_ends_exactly_on(finished, turbines):
    assert finished.layer().crs() == turbines.crs()
    places = {f["name"]: tuple(f.geometry().asPoint()) for f in turbines.getFeatures()}
    ends = {
        (row[field], tuple(row.geometry().asPolyline()[end]))
        for row in finished.rows()
        for field, end in (("from_id", 0), ("to_id", -1))
        if row[field] != "OSS"
    }
    assert ends == set(places.items())


def geodesic_km(layer):
    measure = QgsDistanceArea()
    measure.setSourceCrs(layer.crs(), QgsProject.instance().transformContext())
    measure.setEllipsoid("EPSG:7030")
    return sum(measure.measureLength(row.geometry()) for row in layer.getFeatures()) / 1000


@pytest.mark.parametrize(
    ("turbine_crs", "substation_crs", "local", "tolerance"),
    [
        ("EPSG:32631", "EPSG:4326", False, 1e-7),
        (FEET, "EPSG:32631", False, 1e-7),
        ("EPSG:31466", "EPSG:31466", False, 2e-3),  # northing first
        ("EPSG:32632", "EPSG:32631", False, 3e-3),  # the next zone
        ("EPSG:4326", "EPSG:32631", True, 5e-4),
        ("EPSG:4230", "EPSG:4326", True, 5e-4),  # another datum
        ("EPSG:3857", "EPSG:3857", True, 5e-4),
        ("EPSG:32633", "EPSG:32633", True, 5e-4),  # two zones off: 0.7 % too long
        ("EPSG:4087", "EPSG:4326", True, 5e-4),  # true to scale northwards only
    ],
)
def test_any_crs(clean, turbine_crs, substation_crs, local, tolerance):
    site = farm()
    site["TURBINES"] = reprojected(site["TURBINES"], turbine_crs)
    site["SUBSTATIONS"] = reprojected(site["SUBSTATIONS"], substation_crs)
    finished = design(site)
    assert_same(finished, clean, tolerance)
    assert_ends_exactly_on(finished, site["TURBINES"])
    assert ("in a local projection" in finished.log) == local


def test_a_site_grid_with_no_place_on_earth(clean):
    assert_same(design(farm(centre=(0, 0), crs=SITE_GRID)), clean)


@pytest.mark.parametrize("zone_edge", [("EPSG:32631", 696_000), ("EPSG:32660", 696_000)])
@pytest.mark.parametrize("from_0_to_360", [False, True])
def test_across_a_zone_edge_and_the_antimeridian(clean, zone_edge, from_0_to_360):
    crs, easting = zone_edge
    site = farm(centre=(easting, 6_000_000), crs=crs)
    places = [
        f.geometry().asPoint() for f in reprojected(site["TURBINES"], "EPSG:4326").getFeatures()
    ]
    assert len({place.x() // 6 for place in places}) == 2
    longitudes = [place.x() % 360 if from_0_to_360 else place.x() for place in places]
    site["TURBINES"] = points(zip(longitudes, (p.y() for p in places)), "EPSG:4326", name=NAMES)
    finished = design(site)
    assert_same(finished, clean, 5e-4)
    assert_ends_exactly_on(finished, site["TURBINES"])
    assert finished["LENGTH_KM"] == pytest.approx(geodesic_km(finished.layer()), rel=1e-5)


@pytest.mark.parametrize(
    ("kind", "form"),
    [
        ("MultiPoint", "MultiPoint (({}))"),
        ("PointZ", "PointZ ({} 120)"),
        ("PointM", "PointM ({} 3)"),
        ("MultiPointZM", "MultiPointZM (({} -30 7))"),
    ],
)
def test_kinds_of_point(clean, kind, form):
    turbines = make_layer(kind, [form.format(coordinates(o)) for o in OFFSETS_M], name=NAMES)
    assert_same(design(farm(), TURBINES=turbines), clean)


def test_one_multipoint_for_the_whole_farm(clean):
    turbines = make_layer("MultiPoint", [f"MultiPoint ({coordinates(*OFFSETS_M)})"], name=["W"])
    finished = design(farm(), TURBINES=turbines)
    assert finished["TOTAL_COST"] == clean["TOTAL_COST"]
    assert set().union(*finished.pairs) == {"OSS", *(f"W.{n}" for n in range(1, 7))}


@pytest.mark.parametrize("crs", ["EPSG:32631", "EPSG:4326"])
def test_a_substation_drawn_as_a_polygon(clean, crs):
    platform = make_layer("Polygon", [f"Polygon ({square((0, 0), 20)})"], name=["OSS"])
    assert_same(design(farm(), SUBSTATIONS=reprojected(platform, crs)), clean)


def test_selected_features_and_filters(clean, qgis_new_project):
    site = farm()
    turbines = site["TURBINES"]
    add_feature(turbines, point((0, -900)), ["met mast"])
    QgsProject.instance().addMapLayer(turbines)
    turbines.selectByExpression("name != 'met mast'")
    selection = QgsProcessingFeatureSourceDefinition(turbines.id(), True)
    assert_same(design(site, TURBINES=selection), clean)
    turbines.setSubsetString("name != 'met mast'")
    assert_same(design(site), clean)


@pytest.mark.parametrize("suffix", [".kml", ".geojson", ".shp", ".gpkg"])
def test_files_with_spaces_and_accents_in_their_paths(clean, tmp_path, suffix):
    folder = tmp_path / "Côtes d'Armor 风电"
    folder.mkdir()
    site = farm()
    for name in ("TURBINES", "SUBSTATIONS"):
        site[name] = saved(site[name], folder / f"é {name}{suffix}")
    site["EXCLUSIONS"] = saved(
        make_layer("Polygon", [f"Polygon ({square((0, -900), 100)})"]), folder / f"zone{suffix}"
    )
    finished = design(site, OUTPUT=str(folder / f"câbles{suffix}"))
    assert_same(finished, clean, 5e-4 if suffix == ".kml" else 1e-7)
    assert sum(float(row["total_cost"]) for row in finished.rows()) == pytest.approx(
        finished["TOTAL_COST"], abs=1
    )


@pytest.mark.parametrize(
    ("ids", "labels"),
    [
        ([1, 2, 3, 4, 5, 6], "123456"),
        ([1.0, 2.0, 3.0, 4.0, 5.0, 6.0], "123456"),
        (list("一二三四五Ж"), "一二三四五Ж"),
    ],
)
def test_ids_of_any_kind_survive_a_shapefile(clean, tmp_path, ids, labels):
    as_the_dialog_gives_it = QgsProcessingOutputLayerDefinition(str(tmp_path / "c.shp"))
    as_the_dialog_gives_it.createOptions = {"fileEncoding": "System"}
    design(farm(name=ids), OUTPUT=as_the_dialog_gives_it)
    assert (tmp_path / "c.cpg").read_text() == "UTF-8"
    cables = QgsVectorLayer(str(tmp_path / "c.shp"))
    name_of = {"OSS": "OSS", **dict(zip(labels, NAMES))}
    found = {frozenset((name_of[c["from_id"]], name_of[c["to_id"]])) for c in cables.getFeatures()}
    assert found == clean.pairs


def test_a_substation_numbered_like_a_turbine_is_told_apart():
    platform = points([at((0, 0))], name=[1])
    finished = design(farm(name=[1, 2, 3, 4, 5, 6]), SUBSTATIONS=platform)
    assert set().union(*finished.pairs) == {"S1", *"123456"}


def test_labels_come_from_feature_ids_without_a_field():
    finished = design(farm(), ID_FIELD=None, SUBSTATION_ID_FIELD=None)
    assert set().union(*finished.pairs) == {"S1", *(f"T{n}" for n in range(1, 7))}


def test_power_as_text():
    as_text = farm(mw=["7,5", " 7.5", "7,50 MW", "7.5mw", "7,500", "0,75e1"])
    assert_same(design(as_text, POWER_FIELD="MW"), design(farm(), TURBINE_MW=7.5))


def test_invalid_zones_are_repaired_and_still_obeyed(clean):
    west, east, south, north = 250, 450, 500, 640  # across the feeder to B1
    bow_tie = coordinates((west, south), (east, north), (east, south), (west, north), (west, south))
    middle = (350, 570)
    left = coordinates((west, south), middle, (west, north), (west, south))
    right = coordinates((east, south), middle, (east, north), (east, south))
    invalid = design(
        farm(), EXCLUSIONS=make_layer("Polygon", [f"Polygon (({bow_tie}))"]), ROUTING=0
    )
    halves = make_layer("Polygon", [f"Polygon (({left}))", f"Polygon (({right}))"])
    assert_same(invalid, design(farm(), EXCLUSIONS=halves, ROUTING=0))
    assert invalid["TOTAL_COST"] > clean["TOTAL_COST"]
    assert "repaired the invalid geometry of feature 1" in invalid.log


def test_overlapping_parts_of_a_boundary_leave_no_hole(clean):
    parts = f"MultiPolygon (({square((-1000, 0), 2000)}), ({square((1000, 10), 2000)}))"
    assert_same(design(farm(), BOUNDARY=make_layer("MultiPolygon", [parts])), clean)


def test_a_curved_boundary(clean):
    circle = f"CurvePolygon (CircularString ({coordinates((-3000, 0), (3000, 0), (-3000, 0))}))"
    boundary = make_layer("CurvePolygon", [circle])
    assert_same(design(farm(), BOUNDARY=boundary), clean)


def test_a_zone_cut_at_the_antimeridian_is_one_zone():
    def band(west, east):
        return (
            f"Polygon (({west} 54.004, {east} 54.004, {east} 54.006, {west} 54.006, {west} 54.004))"
        )

    site = {
        "TURBINES": points([(179.995, 54.01), (-179.994, 54.01)], "EPSG:4326"),
        "SUBSTATIONS": points([(180, 54)], "EPSG:4326"),
        "ROUTING": 0,
    }
    cut = make_layer("Polygon", [band(179.99, 180), band(-180, -179.99)], "EPSG:4326")
    whole = make_layer("Polygon", [band(179.99, -179.99)], "EPSG:4326")
    finished = design(site, EXCLUSIONS=cut)
    assert_same(finished, design(site, EXCLUSIONS=whole), 1e-4)
    assert finished["TOTAL_COST"] > 1.1 * design(site)["TOTAL_COST"]


def test_a_kml_zone_that_carries_a_point_for_its_label(tmp_path):
    ring = "3.004,54.152 3.007,54.152 3.007,54.154 3.004,54.154 3.004,54.152"
    (tmp_path / "zone.kml").write_text(
        '<kml xmlns="http://www.opengis.net/kml/2.2"><Document><Placemark><MultiGeometry>'
        "<Point><coordinates>3.005,54.153</coordinates></Point><Polygon><outerBoundaryIs>"
        f"<LinearRing><coordinates>{ring}</coordinates></LinearRing></outerBoundaryIs></Polygon>"
        "</MultiGeometry></Placemark></Document></kml>"
    )
    wkt = ", ".join(corner.replace(",", " ") for corner in ring.split())
    plain = design(
        farm(), EXCLUSIONS=make_layer("Polygon", [f"Polygon (({wkt}))"], "EPSG:4326"), ROUTING=0
    )
    assert_same(design(farm(), EXCLUSIONS=str(tmp_path / "zone.kml"), ROUTING=0), plain)
    assert plain["TOTAL_COST"] > design(farm(), ROUTING=0)["TOTAL_COST"]
