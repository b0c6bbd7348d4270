"""The words that options take. Kept apart from NumPy so that the command line starts fast."""

SETUP_RULES = ("attached", "anticipatory")
SKIP_RULES = ("pass-through", "bypass")
SHOP_KINDS = ("line", "routed")
BACKENDS = ("auto", "cuda", "native", "numpy")
ALGORITHMS = ("memetic", "general", "paper", "exact")
ROUTED_LAYOUTS = ("job-shop", "flexible", "hybrid")
TABLE_LAYOUTS = ("route", "alternatives")
LAYOUTS = ("job-rows", "machine-rows", "machines-first", *ROUTED_LAYOUTS, *TABLE_LAYOUTS)
SETUP_CLASSES = {"small": 20, "medium": 50, "large": 100}
TIME_UNITS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86400}
DATE_ORDERS = ("dmy", "mdy")
