"""The Survey explorer dock. Importing it loads numpy and scipy, so it waits for the first click."""

from .dock import ExplorerDock

__all__ = ["ExplorerDock"]
