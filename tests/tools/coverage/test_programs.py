"""select, mra and merge, as a user runs them."""

import csv
import io

import pytest

from geobits.protocols.faa import _limits

from support import geobits

SITES = """call_sign,latitude,longitude,elevation_ft,antenna_ft,kind,agency
SBY,38.34556,-75.52695,52,30,DF+VHF,FAA
ACY,39.45694,-74.58556,70,50,DF,FAA
ACY,39.45694,-74.58556,70,,ASR,
1ST,36.9,-76.2,26,80,ASR,NAVY
"""
FIJI = "call_sign,latitude,longitude,range_nmi\nNAN,-17.7,179.9,30\n"


@pytest.fixture(autouse=True)
def _in_a_folder_with_sites(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "sites.csv").write_text(SITES)


def coverage(line, stdin=None, status=0):
    result = geobits("coverage", *line.split(), stdin=stdin)
    assert result.exit_code == status, result.stderr
    return result


def mra(line, facilities="sites.csv", **options):
    return coverage(
        f"mra --facilities {facilities} --absent-terrain sea --step 30 {line}", **options
    )


def column(result, name="call_sign"):
    return [row[name] for row in csv.DictReader(io.StringIO(result.stdout))]


@pytest.mark.parametrize("program", ["", "select", "mra", "merge", "report", "overlay"])
def test_help_has_an_example(program):
    assert (
        f"  geobits coverage {program}"
        in coverage(f"{program} --help").stdout.split("Examples:")[1]
    )


def test_select_folds_classifies_and_sorts():
    result = coverage("select sites.csv")
    assert column(result) == ["ACY", "SBY", "1ST"]
    assert column(result, "kind") == ["DF+ASR", "DF+VHF", "ASR"]
    assert result.stderr == "facilities: 4 read, 3 written\n"


@pytest.mark.parametrize(
    ("options", "names"),
    [
        ("--area 38,-76,39.45694,-74.58556", ["ACY", "SBY"]),
        ("--area -90,170,90,-75", ["SBY", "1ST"]),
        ("--type radar --agency F", ["ACY"]),
        ("--class vhf --class 2", ["ACY", "SBY", "1ST"]),
        ("--site sby,1st", ["SBY", "1ST"]),
        ("--cards -", ["SBY"]),
        ("--cards - --area 36,-77,37,-76", ["1ST"]),
    ],
)
def test_select_by_options_or_card(options, names):
    assert column(coverage(f"select sites.csv {options}", "   39.   37.   74.  76.5")) == names


@pytest.mark.parametrize("suffix", ["dense", "six"])
def test_records_give_the_same_results_as_csv(suffix, tmp_path):
    for end in ("csv", suffix):
        coverage(f"select sites.csv -o chosen.{end}")
        mra(f"-o out.{end}", f"chosen.{end}")
    assert (tmp_path / f"chosen.{suffix}").stat().st_size == 3 * {"dense": 36, "six": 48}[suffix]
    coverage(f"merge out.csv -o merged.{suffix}")
    geobits("build", "faa-waypoint", "out.csv", "-o", f"built.{suffix}")
    tapes = {(tmp_path / f"{name}.{suffix}").read_bytes() for name in ("out", "merged", "built")}
    assert len(tapes) == 1
    assert coverage("report out.csv").stdout == coverage(f"report out.{suffix}").stdout
    assert "holds faa-facility records" in coverage(f"merge chosen.{suffix}", status=1).stderr


def test_the_columns_and_order_of_a_coverage_file():
    lines = mra("--count 1 --range 12").stdout.splitlines()
    assert lines[0] == (
        "call_sign,latitude,longitude,bearing_deg,distance_nmi,mra_ft,terrain_ft,terrain_missing,"
        "facility_latitude,facility_longitude,elevation_ft,types,classes,agency,grid_minutes"
    )
    assert [line.split(",")[1:3] for line in lines[1:]] == [
        *[["38.25", "-75.5"], ["38.25", "-75.75"], ["38.5", "-75.5"]]
    ]
    assert lines[1].endswith(",0,0,false,38.34556,-75.52695,52,DF,VHF,FAA,15")


def test_the_terrain_card_picks_facilities_and_bounds_the_terrain():
    result = mra("--cards -", stdin=" 36 54N  76 12W  30    3    1 1")
    assert set(column(result)) == {"1ST"}
    for distance, flag in zip(
        column(result, "distance_nmi"), column(result, "terrain_missing"), strict=True
    ):
        assert (flag == "true") == (float(distance) > 30)
    assert "beyond the card's terrain radius" in result.stderr


def test_absent_tiles_are_flagged_and_named(tmp_path):
    result = coverage("mra --facilities sites.csv --terrain . --count 1 --range 12")
    assert set(column(result, "terrain_missing")) == {"true"}
    assert "absent tiles: N38W076; if they are sea" in result.stderr


@pytest.mark.parametrize(
    ("line", "stdin", "fault"),
    [
        ("select", FIJI.replace("range_nmi", "antenna_ft"), "latitude: -17.7 is out of range"),
        ("select", "site,lat,lon,range_nmi\nA,1,-1,30", "no field for a range"),
        ("select", "site,lat,lon,kind\nA,1,-1,ADS-B", "'ADS-B' is none of the report's"),
        ("mra --absent-terrain sea --facilities -", FIJI, "cannot hold NAN at -17.7,179.9"),
        ("mra --absent-terrain sea --facilities sites.csv --grid 20", "", "15-minute grid"),
    ],
)
def test_1978_records_refuse_what_they_cannot_hold(line, stdin, fault, tmp_path):
    (tmp_path / "old.dense").write_text("kept")
    assert fault in coverage(f"{line} -o old.dense", stdin, status=1).stderr
    assert (tmp_path / "old.dense").read_text() == "kept"
    assert {path.name for path in tmp_path.iterdir()} == {"old.dense", "sites.csv"}


@pytest.mark.parametrize(
    "line",
    [
        "mra --facilities sites.csv",
        "mra --facilities sites.csv --terrain . --refraction 4/0",
        "mra --facilities sites.csv --terrain . --range 501",
        "mra --facilities sites.csv --terrain . -o out.xlsx",
        "select sites.csv --area 40,-75,38,-74",
        "select sites.csv --type NDB",
        "report sites.csv --altitudes 10,000",
        "report sites.csv --altitudes 1,2,3,4,5,6,7,8,9,10,11",
    ],
)
def test_wrong_calls(line):
    assert "Error:" in coverage(line, status=2).stderr


def test_merging_parts_gives_the_whole(tmp_path):
    (tmp_path / "sites.csv").write_text(coverage("select sites.csv").stdout)
    whole = mra("").stdout
    counts = [len(column(mra(part))) for part in ("--skip 1", "--count 1")]
    mra("--skip 1 -o a.csv")
    header, *rows = mra("--count 1").stdout.splitlines(keepends=True)
    result = coverage("merge a.csv -", header + "".join(reversed(rows)))
    assert result.stdout == whole
    assert result.stderr.splitlines() == [
        f"read {counts[0]} records from a.csv",
        f"read {counts[1]} records from -",
        f"wrote {sum(counts)} records",
    ]


def test_repeats_are_counted_and_unique_keeps_the_last(monkeypatch):
    mra("--count 1 --range 30 -o old.dense")
    new = mra("--count 1 --range 30 --refraction 1").stdout
    size = new.count("\n") - 1
    kept = coverage("merge old.dense -", new)
    assert len(column(kept)) == 2 * size
    assert f"kept (--unique drops them): {size}" in kept.stderr
    assert coverage("merge old.dense - --unique", new).stdout == new
    monkeypatch.setattr(_limits, "MOST_RECORDS", size + 1)
    assert "over the limit" in coverage("merge old.dense -", new, status=1).stderr


def test_a_call_sign_stays_text():
    result = mra("", "-", stdin="call_sign,latitude,longitude,range_nmi\n=A1\x1b[2J,1,1,20")
    assert set(column(result)) == {"'=A1\\u001b[2J"}
    assert "\x1b" not in result.stderr
    assert coverage("merge -", result.stdout).stdout == result.stdout
    raw = result.stdout.replace("\\u001b", "\x1b")
    assert " =A1\\u001b[2J " in coverage("report --list", raw).stdout
