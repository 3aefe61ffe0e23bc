from contextlib import contextmanager

import pytest

from geobits.protocols import AdviceWarning


@pytest.fixture
def losing():
    """A block must give one warning for each phrase, in order, and no other."""

    @contextmanager
    def check(*phrases):
        with pytest.warns(AdviceWarning) as caught:
            yield
        for phrase, warning in zip(phrases, caught, strict=True):
            assert phrase in str(warning.message)
            assert "test_gad" in warning.filename

    return check
