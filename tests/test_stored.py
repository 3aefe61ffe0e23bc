"""Files that earlier releases wrote must still open. Add a folder for a release; change none."""

import pytest

from support import ROOT, geobits, json_lines

STORED = sorted((ROOT / "tests" / "stored").glob("*/*"))
RECORDS = [path for path in STORED if path.stem != "coverage"]


def named(path):
    return f"{path.parent.name}/{path.name}"


@pytest.mark.parametrize("path", RECORDS, ids=named)
def test_stored_records_build_and_keep_their_keys(path):
    stored = json_lines(path.with_suffix(".jsonl").read_text())
    assert geobits("build", path.stem, path).stdout.split() == [each["frame"] for each in stored]
    today = json_lines(geobits("decode", path.stem, path).stdout)
    assert all(old.keys() <= new.keys() for old, new in zip(stored, today, strict=True))


@pytest.mark.parametrize("path", [path for path in STORED if path not in RECORDS], ids=named)
def test_a_stored_coverage_file_merges_whole(path):
    assert geobits("coverage", "merge", path).stdout == path.read_text()
