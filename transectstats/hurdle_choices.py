"""Options and defaults of hurdle models, each list with its default first. Needs no numpy."""

FAMILIES = ("gamma", "lognormal")
INTEGRATIONS = ("ccd", "mode")

DEFAULT_NODES, FEWEST_NODES, MOST_NODES = 400, 30, 20_000
DEFAULT_DRAWS, FEWEST_DRAWS, MOST_DRAWS = 1000, 100, 10_000
DEFAULT_FIELD_SD, DEFAULT_EFFECT_SD, DEFAULT_COEFFICIENT_SD = 3.0, 2.0, 10.0
