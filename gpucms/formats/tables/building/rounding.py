"""Rounds a shop's times where exact ones would make its objective too fine to keep, as an efficiency of 85% can."""

from collections.abc import Callable

from gpucms.errors import TooFineError
from gpucms.formats.tables.building.shop import Shop
from gpucms.model.instance import Instance
from gpucms.model.limits import MAX_DECIMALS
from gpucms.model.objective import Objective, Weights


def _can_be_scored(instance: Instance, weights: Weights) -> bool:
    try:
        Objective.of(instance, weights)
    except TooFineError:
        return False
    return True


def instance_to_score(shop: Shop, build: Callable[[Shop], Instance], weights: Weights) -> Instance:
    """With exact times if they can be scored, or if no rounding helps."""
    exact: Instance | TooFineError
    try:
        if _can_be_scored(exact := build(shop), weights):
            return exact
    except TooFineError as error:
        exact = error
    # The step should suit the other objectives too, so that they all plan with the same times.
    all_terms, best = Weights(*(weight or 1 for weight in weights)), None
    for decimals in reversed(range(MAX_DECIMALS)):
        if (rounded := shop.rounded(decimals)) is None:
            break
        try:
            instance = build(rounded)
        except TooFineError:
            continue
        if _can_be_scored(instance, all_terms):
            best = instance, decimals
            break
        if best is None and _can_be_scored(instance, weights):
            best = instance, decimals
    if best:
        step = f"{10 ** -best[1]:.{best[1]}f} {shop.context.unit or ''}".strip()
        shop.context.note(f"times are rounded to steps of {step}, as finer ones could not be summed exactly")
        return best[0]
    if isinstance(exact, TooFineError):
        raise exact
    return exact
