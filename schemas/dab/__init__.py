"""DAB: the fast information groups that describe regions, and the containers that carry them."""

from geobits.schemas.dab._edi import AF_PACKET, DETI, TAG_HEADER
from geobits.schemas.dab._eti import ETI_FRAME, ETI_STREAMED_FRAME
from geobits.schemas.dab._fib import FIB
from geobits.schemas.dab._fig import FIG

__all__ = ["AF_PACKET", "DETI", "ETI_FRAME", "ETI_STREAMED_FRAME", "FIB", "FIG", "TAG_HEADER"]
