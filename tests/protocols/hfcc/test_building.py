"""Codes from points, GeoJSON and outlines of many points."""

import json
import re

import numpy
import pyproj
import pytest
import shapely
from shapely.geometry import mapping

from geobits.protocols import AdviceWarning, hfcc
from geobits.schemas.core import BuildError

from support import ROOT, geobits

CODE = "jM78KM22kL75"
RING = [[17.2, 38.9], [22, 32], [37.5, 25.5], [17.2, 38.9]]
POLYGON = {"type": "Polygon", "coordinates": [RING]}


def built(text, *options):
    return geobits("build", "hfcc", "--format", "text", *options, stdin=text)


def collection(*geometries):
    features = [{"type": "Feature", "geometry": each, "properties": None} for each in geometries]
    return {"type": "FeatureCollection", "features": features}


def reduced(outline, **options):
    with pytest.warns(AdviceWarning) as caught:
        return hfcc.build(outline, **options), " ".join(str(each.message) for each in caught)


@pytest.mark.parametrize(
    "text",
    [
        json.dumps(POLYGON),
        json.dumps(collection(None, POLYGON, {"type": "Point", "coordinates": [0, 0]}), indent=1),
        json.dumps({"type": "MultiPolygon", "coordinates": [[RING]]}),
        json.dumps({"type": "LineString", "coordinates": RING}),
        json.dumps(collection(*({"type": "Point", "coordinates": at} for at in RING[:3]))),
        json.dumps([{"lat": y, "lon": x} for x, y in RING]),
        "Gulf\nlon;lat\n17,2;38,9\n22;32\n37,5;25,5\n",
        f"code\n{CODE}\n",
    ],
)
def test_each_form_of_an_outline_gives_the_same_code(text):
    run = built(text)
    assert (run.stdout, run.stderr) == (CODE + "\n", "")


def test_bare_numbers_need_their_order_stated():
    text = "".join(f"{y},{x}\n" for x, y in RING)
    assert "which column is the latitude" in built(text).stderr
    assert built(text, "--input-format", "points").stdout == CODE + "\n"


def test_a_bad_row_builds_nothing():
    run = built("lat,lon\n1,1\n5,x\n9,9\n1,9\n")
    assert (run.stdout, run.exit_code) == ("", 1)
    assert "line 3: longitude" in run.stderr


def test_a_collection_gives_a_code_for_each_polygon():
    two = collection(POLYGON, mapping(shapely.box(0, 0, 10, 10)))
    assert built(json.dumps(two)).stdout.split() == [CODE, "jJ00jK00JK00JJ00"]
    with pytest.raises(BuildError, match="2 outlines"):
        hfcc.build(two)


def test_a_polygon_cut_at_180_degrees_is_joined():
    cut = shapely.MultiPolygon([shapely.box(170, 0, 180, 10), shapely.box(-180, 0, -170, 10)])
    assert sorted(re.findall("....", hfcc.build(cut).decode())) == ["aJ00", "aK00", "rJ00", "rK00"]


def test_a_polar_cap_loses_its_detour_to_the_pole():
    rim = [[x, 70] for x in range(-180, 181, 90)]
    cap = {"type": "Polygon", "coordinates": [[*rim, [180, 90], [-180, 90], rim[0]]]}
    assert hfcc.build(cap) == b"AQ00eQ00JQ00nQ00"


@pytest.mark.parametrize("code", [CODE, "rH00AH90AI95rI05", "AQ05eP05JQ05nP08"])
def test_our_own_geojson_gives_its_code_back(code):
    drawn = geobits("decode", "hfcc", code, "--format", "geojson", "--step", 5).stdout
    assert built(drawn).stdout == code + "\n"


def test_an_edited_outline_outranks_the_code_beside_it():
    drawn = json.loads(geobits("decode", "hfcc", "JJ00jJ00jK00", "--format", "geojson").stdout)
    drawn["features"][0]["geometry"] = POLYGON
    assert hfcc.build(drawn) == CODE.encode()


@pytest.mark.parametrize(
    ("outline", "advice"),
    [
        (shapely.box(0, 0, 20, 20) - shapely.box(5, 5, 9, 9), "no holes"),
        (shapely.box(-100, 0, 100, 20), "shorter way"),
    ],
)
def test_what_a_code_cannot_keep_is_said(outline, advice):
    with pytest.warns(AdviceWarning, match=advice):
        hfcc.build(outline)


@pytest.mark.parametrize(
    ("given", "reason"),
    [
        (shapely.box(0, 0, 5, 5) | shapely.box(9, 9, 15, 15), "2 separate parts"),
        (shapely.Point(20.5, 10.5).buffer(0.2), "lie in 1 of"),
        (shapely.Point(20.5, 10.5).buffer(0.01), "lie in 1 of"),
        ({"type": "Polygon", "coordinates": [[[0, 100]]]}, "longitude first"),
        ({"type": "Polygon", "coordinates": 3}, "not a list"),
        ({"points": [{"latitude": 10 * n, "longitude": 0} for n in range(12)]}, r"points\[10\]"),
        (shapely.MultiPoint(numpy.random.default_rng(0).uniform(0, 30, (5000, 2))), "in order"),
        ({"points": [{"latitude": 1, "longitude": 1}] * 20}, "lie in 1 of"),
        ({"points": [[1, 2]] * 12}, "not a record"),
        ({"point": []}, "did you mean points"),
        (CODE, "not a record"),
    ],
)
def test_what_cannot_be_built_is_explained(given, reason):
    with pytest.raises(BuildError, match=reason):
        hfcc.build(given)


@pytest.mark.parametrize("edges", ["spline", "straight"])
@pytest.mark.parametrize("longitude", [20, 180])
def test_a_circle_is_reduced_to_ten_points_and_the_change_reported(longitude, edges):
    circle = shapely.Point(longitude, 10).buffer(12, 32)
    code, report = reduced(circle, edges=edges)
    assert len(code) == 40
    assert "warnings" not in hfcc.decode(code)
    before = abs(pyproj.Geod(ellps="WGS84").geometry_area_perimeter(circle)[0]) / 1e6
    after = hfcc.TargetArea(code, edges=edges).area_km2
    said = re.search(r"128 points reduced to 10: .* from (\S+) to (\S+) km2 \((\S+)%", report)
    assert [float(each.replace(",", "")) for each in said.groups()] == [
        pytest.approx(before, rel=1e-4),
        round(after),
        pytest.approx(100 * (after / before - 1), abs=0.06),
    ]
    assert after == pytest.approx(before, rel=0.02)


def test_a_concave_outline_keeps_its_shape():
    drawn = json.loads((ROOT / "examples" / "hfcc_outline.geojson").read_text())
    before = shapely.geometry.shape(drawn["geometry"])
    after = shapely.geometry.shape(hfcc.TargetArea(reduced(drawn)[0]).outline())
    assert (before ^ after).area < 0.1 * before.area


def test_an_outline_that_crosses_itself_is_reported_though_its_code_may_not():
    bow = shapely.LineString([(0, 0), (20, 20), (20, 0), (0, 20), (0, 0)])
    assert "from an outline that crosses" in reduced(bow.segmentize(5))[1]


def test_a_closing_point_is_not_one_too_many():
    code = "jM78KM22kL75LK31ML20MM33lM76kN72kN14KN43"
    points = hfcc.decode(code)["points"]
    assert hfcc.build({"points": [*points, points[0]]}).decode() == code
