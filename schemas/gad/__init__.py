"""3GPP TS 23.032, Universal Geographical Area Description: shapes and velocities.

The two share type codes, so only the field that carries the octets says which is meant.
"""

from geobits.schemas.gad._shapes import SHAPE
from geobits.schemas.gad._velocities import VELOCITY

__all__ = ["SHAPE", "VELOCITY"]
