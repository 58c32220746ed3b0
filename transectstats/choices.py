"""The fixed vocabulary of options, each with its default first. Needs no numpy."""

from collections.abc import Sequence

from .errors import TransectaError

KERNELS = (
    "exponential",
    "gaussian",
    "spherical",
    "matern32",
    "matern52",
    "matern",
    "cubic",
    "circular",
    "cauchy",
)
FIT_KERNELS = ("adaptive", *KERNELS, "auto")
SERIALS = ("auto", "none", "ar1", "arma")
LAGS = ("rank", "time")
METHODS = ("plc", "ml", "reml", "ols", "wls")
TRANSFORMS = ("none", "log", "boxcox")
TRENDS = ("constant", "linear", "quadratic")
ROUTES = ("auto", "exact", "approximate")
INTERVALS = ("profile", "bootstrap", "block", "none", "rivals")
ESTIMATORS = ("classical", "robust")

COMBINATIONS = ("none", "sum", "mean")
COORDINATE_UNITS = ("crs", "km")
METRES_A_UNIT = {"m": 1.0, "cm": 0.01, "ft": 0.3048, "km": 1000.0}
MATCHINGS = ("auto", "place")

# In which segments carry a detection function: in words, with its CV and its degrees of freedom.
CORRECTION_FIELDS = ("det_model", "det_cv", "det_df")
SAMPLERS = ("line", "point")
DETECTION_KEYS = ("auto", "halfnormal", "hazardrate", "uniform")
ADJUSTMENTS = ("auto", "none", "cosine")
LENGTH_UNITS = {**METRES_A_UNIT, "nautical_mile": 1852.0, "mile": 1609.344}
AREA_UNITS = {
    **{"km2": 1e6, "hectare": 1e4, "square_nautical_mile": 1852.0**2, "m2": 1.0},
    **{"square_mile": 1609.344**2, "acre": 4046.8564224},
}

SERIAL_TREATMENTS = ("nearest", "filter")
SERIAL_AT_TARGET = ("auto", *SERIAL_TREATMENTS)
BOUNDS = ("auto", "none", "nonnegative", "percent", "share")
POOLINGS = ("auto", "none")
TOTAL_ESTIMATORS = ("auto", "design", "kriging")
DESIGN_VARIANCES = ("auto", "random", "systematic")
FOLDS = ("point", "transect")

PATTERNS = ("free", "straight", "zigzag", "meander", "systematic_parallel", "systematic_zigzag")
OPTIMISERS = ("gradient", "annealing", "powell")
CRITERIA = ("d_optimal", "mean_variance", "total")
REVISITS = ("new", "revisited")

LATTICE_MODELS = ("car", "sar")
CONTIGUITIES = ("queen", "rook")
TEST_VARIANTS = ("fine", "moran", "matheron", "geary", "lmr")

STRUCTURES = ("spatial", "opportunistic", "persistent", "trend", "progressive")
FAMILIES = (
    "auto",
    "gamma",
    "lognormal",
    "tweedie",
    "poisson",
    "negative_binomial",
    "hurdle_poisson",
    "hurdle_negative_binomial",
    "beta",
)
PERIOD_LEVELS = ("auto", "free", "none")
LINE_EFFECTS = ("auto", "none")
HURDLE_ESTIMATORS = ("auto", "model", "hurdle")
ANALYSIS_ESTIMATORS = ("auto", "design", "hurdle")
INTEGRATIONS = ("ccd", "mode")

DEFAULT_SEED = 1
MOST_POINTS = 2_000_000
# Beyond this, or its inverse, the squares of variances overflow or vanish.
LARGEST_MAGNITUDE = 1e50
DEFAULT_NEIGHBOURS = 64

# Of hurdle models: mesh nodes, posterior draws, and the sizes of the priors.
FEWEST_NODES, MOST_NODES = 30, 20_000
DEFAULT_DRAWS, FEWEST_DRAWS, MOST_DRAWS = 1000, 100, 10_000
DEFAULT_FIELD_SD, DEFAULT_EFFECT_SD, DEFAULT_COEFFICIENT_SD = 3.0, 2.0, 10.0


def require_choice(what: str, value: object, choices: Sequence[str]) -> None:
    """Refuse a value that is not among the choices."""
    if value not in choices:
        raise TransectaError(f"{value!r} is not a known {what}. Use one of: {', '.join(choices)}.")
