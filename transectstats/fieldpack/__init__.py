"""What a crew carries: routes of named waypoints, as a GPX file and as a field sheet."""

from .gpx import write_gpx
from .sheet import write_sheet
from .waypoints import Route, Waypoint, make_routes

__all__ = ["Route", "Waypoint", "make_routes", "write_gpx", "write_sheet"]
