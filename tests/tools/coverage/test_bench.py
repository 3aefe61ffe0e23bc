import pytest

from geobits.tools._bench.coverage import measure

from support import shared


def test_the_benchmark_says_when_gdal_is_absent(monkeypatch, tmp_path):
    data = shared("data")
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(FileNotFoundError, match="gdalbuildvrt is not installed"):
        measure(data, 1)
