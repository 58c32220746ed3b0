"""Where a map's colours end, alike in reports and on the canvas. Needs no numpy."""

SHOWN_SHARE = 0.99


def colour_top(least: float, most_cells: float, greatest: float) -> float:
    """The greatest value, or the top of ``SHOWN_SHARE`` of the cells if a few hot spots would
    otherwise leave those in under half of the colours."""
    is_patchy = least < most_cells < (least + greatest) / 2
    return most_cells if is_patchy else greatest
