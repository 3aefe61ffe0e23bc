"""Hypothesis strategies and the six laws, for any schema, to use in your own tests."""

from geobits.schemas.core._fuzz import check_laws
from geobits.schemas.core._strategies import damaged_frames, frames, records
from geobits.schemas.core._sweep import BrokenLawError

__all__ = ["BrokenLawError", "check_laws", "damaged_frames", "frames", "records"]
