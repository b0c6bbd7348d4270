"""The clock here ticks at each look, so that nothing depends on the machine's speed."""

from itertools import count, pairwise

import pytest

import gpucms
from gpucms.backends import pacer
from gpucms.search.control import Control

LINE = gpucms.generate(40, 6, 3, seed=1)
ROUTED = gpucms.generate(12, 6, 2, seed=1, dates=True, shop="routed")
SEARCHES = [(LINE, "paper", 60_000), (LINE, "memetic", 3_000), (ROUTED, "memetic", 3_000)]


@pytest.fixture(autouse=True)
def slow_launches(monkeypatch):
    ticks = count()
    monkeypatch.setattr(Control, "elapsed", property(lambda _: next(ticks) / 500))

    def timed(self, amount, kernel, items):
        self.backend.launch(kernel, items)

    monkeypatch.setattr(pacer.Pacer, "timed", timed)


@pytest.mark.parametrize(("shop", "algorithm", "size"), SEARCHES)
def test_a_population_that_outlasts_the_limit_shrinks_and_says_so(shop, algorithm, size):
    seen = []
    result = gpucms.solve(
        shop, algorithm=algorithm, population=size, time_limit=2, seed=1, threads=1, progress=seen.append
    )
    (warning,) = result.warnings
    assert f"a population of {size:,} is too large for 2 s" in warning
    assert f"went on with {result.population:,}." in warning
    assert result.population < size / 2
    assert result.objective <= min(one.objective for one in seen)


def test_with_a_count_of_generations_it_keeps_its_size_and_warns():
    result = gpucms.solve(LINE, algorithm="paper", population=60_000, generations=50, time_limit=2, seed=1, threads=1)
    assert (result.population, len(result.warnings)) == (60_000, 1)
    assert "too large for 2 s, in which it had only 0 whole generations" in result.warnings[0]


def test_progress_rises_within_a_generation():
    seen = []
    result = gpucms.solve(
        LINE, algorithm="paper", population=20_000, generations=1, seed=1, threads=1, progress=seen.append
    )
    shares = [one.share_of_next for one in seen if one.share_of_next]
    rises = sum(earlier < later for earlier, later in pairwise(shares))
    assert (rises > 8, max(shares) < 1, seen[-1].share_of_next, result.warnings) == (True, True, 0, [])


def test_the_default_population_is_never_called_too_large():
    result = gpucms.solve(LINE, time_limit=0.1, seed=1)
    assert not any("population" in warning for warning in result.warnings)
