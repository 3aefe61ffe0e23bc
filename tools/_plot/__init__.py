"""Maps of any protocol's GeoJSON features. It needs the `geo` extra, and no network."""

from geobits.tools._plot._figure import render
from geobits.tools._plot._scene import Scene

__all__ = ["Scene", "render"]
