"""What a crew carries: routes of named waypoints, as a GPX file and as a field sheet."""

from .gpx import write_gpx
from .routes import Route, Waypoint, make_routes
from .sheet import write_sheet

__all__ = ["Route", "Waypoint", "make_routes", "write_gpx", "write_sheet"]
