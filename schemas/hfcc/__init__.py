"""HFCC: the target-area polygon code, and the lines of a requirement file."""

from geobits.schemas.hfcc._polygon import POLYGON
from geobits.schemas.hfcc._requirement import HEADER, REQUIREMENT

__all__ = ["HEADER", "POLYGON", "REQUIREMENT"]
