"""The words that options take. Kept apart from NumPy so that the command line starts fast."""

SETUP_RULES = ("attached", "anticipatory")
SKIP_RULES = ("pass-through", "bypass")
BACKENDS = ("auto", "cuda", "native", "numpy")
ALGORITHMS = ("memetic", "paper", "exact")
LAYOUTS = ("job-rows", "machine-rows", "machines-first")
SETUP_CLASSES = {"small": 20, "medium": 50, "large": 100}
