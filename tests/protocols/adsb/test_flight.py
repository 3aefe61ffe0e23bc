import csv
import io
import json
from collections import Counter
from datetime import datetime

import numpy as np
import pyModeS
import pytest

from geobits.protocols import adsb

from support import ROOT, geobits

TRACK = ROOT / "examples" / "track.csv"
ROWS = list(csv.DictReader(TRACK.read_text().splitlines()[1:]))
TIMES = [datetime.fromisoformat(row["time"]).timestamp() for row in ROWS]
TOULOUSE = (43.63, 1.37)


def true(name, time):
    return np.interp(time, TIMES, [float(row[name]) for row in ROWS])


def flown(*arguments, stdin=None):
    result = geobits("build", "adsb", *arguments, stdin=stdin)
    assert result.exit_code == 0, result.stderr
    return list(adsb.read(io.BytesIO(result.stdout_bytes), TOULOUSE))


@pytest.mark.parametrize(
    ("service", "degrees"), [("adsb", 6e-5), ("tisb", 6e-5), ("tisb-coarse", 2e-3)]
)
def test_our_tracker_recovers_the_track(service, degrees):
    records = flown(TRACK, "--format", "csv", "--service", service)
    assert {record["service"] for record in records} == {service[:4]}
    kinds = Counter(record["message"] for record in records)
    assert (kinds["surface_position"], kinds["identification"]) == (151, 55)
    positions = [record for record in records if "latitude" in record]
    assert len(positions) == 541
    for record in positions:
        for name in ("latitude", "longitude"):
            assert record[name] == pytest.approx(true(name, record["timestamp"]), abs=degrees)
        if "altitude_ft" in record:
            assert record["altitude_ft"] == pytest.approx(
                true("altitude_ft", record["timestamp"]), abs=12.5
            )


def test_velocity_is_that_of_the_leg():
    track = "time,lat,lon,alt\n0,0,10,10000\n60,0,9.9,11280\n"
    velocity = next(r for r in flown("--format", "csv", stdin=track) if r["message"] == "velocity")
    assert [velocity[key] for key in ("ground_speed_kt", "track_deg", "vertical_rate_fpm")] == [
        360,
        270,
        1280,
    ]


def test_pymodes_recovers_the_track():
    decoder, placed = pyModeS.PipeDecoder(surface_ref=TOULOUSE), 0
    for record in flown(TRACK, "--format", "csv"):
        theirs = decoder.decode(record["frame"], timestamp=record["timestamp"])
        if theirs.get("latitude") is not None:
            placed += 1
            for name in ("latitude", "longitude"):
                assert theirs[name] == pytest.approx(true(name, record["timestamp"]), abs=6e-5)
    assert placed >= 530


@pytest.mark.parametrize("container", ["hex", "avr", "beast"])
def test_any_container_holds_the_same_flight(container):
    def places(records):
        return [(record["frame"], record.get("latitude")) for record in records]

    assert places(flown(TRACK, "--format", container)) == places(flown(TRACK, "--format", "csv"))


PLAIN = "time,latitude,longitude,altitude_ft\n100,43.5,1.25,10000\n110,43.51,1.25,10000\n"
LINE = {"type": "LineString", "coordinates": [[1.25, 43.5, 3048], [1.25, 43.51, 3048]]}


@pytest.mark.parametrize(
    "text",
    [
        "100,43.5,1.25,10000\n110,43.51,1.25,10000\n",
        "My flight\r\n\r\nLon;Lat;Alt (m);Time\r\n"
        "1,25;43,5;3048;1970-01-01T00:01:40Z\r\n1,25;43,51;3048;110\r\n",
        json.dumps(
            {"type": "Feature", "geometry": LINE, "properties": {"coordTimes": [100, 110]}},
            indent=1,
        ),
        json.dumps({**LINE, "coordinates": [[1.25, 43.5, 3048, 100], [1.25, 43.51, 3048, 110]]}),
        json.dumps(
            [
                {"t": 100, "lat": 43.5, "lon": 1.25, "alt": 1e4},
                {"t": 110, "lat": 43.51, "lon": 1.25, "alt": 1e4},
            ]
        ),
    ],
)
def test_a_track_in_any_form(text):
    expected = flown("--format", "csv", stdin=PLAIN)
    assert flown("--format", "csv", "--input-format", "track", stdin=text) == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (PLAIN.replace("110", "100"), "line 3: the time 100.0 is not after 100.0"),
        (PLAIN.replace("43.51", "93.51"), "line 3: latitude 93.51"),
        (PLAIN.replace("43.51", "north"), "line 3: latitude: 'north' is not a number"),
        (PLAIN.replace("110", "99999999"), "over the limit"),
        (PLAIN.rpartition("110")[0], "two places or more"),
        (json.dumps(LINE), "needs a time"),
    ],
)
def test_a_bad_track_gives_no_frames(text, cause):
    result = geobits("build", "adsb", stdin=text)
    assert (result.exit_code, result.stdout) == (1, "")
    assert cause in result.stderr
