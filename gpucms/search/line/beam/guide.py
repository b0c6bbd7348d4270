"""What the forward beam search charges for a machine's time, and for making a part wait.

Both come from a known order. A tick that is lost at some position delays the late parts behind it, so their weight is
the *rent* that the machines share. A part's *price* is what it would cost at its best later position, where positions
are dearer the more parts want them: the dual values of an assignment of parts to positions.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpucms.backends.line.recursion import Recursion
from gpucms.model.instance import Instance
from gpucms.model.numbers import Ids
from gpucms.model.terms import Terms

Floats = NDArray[np.float64]

_MOST_PRICES = 100_000  # in all; large shops have one stage for several levels
_FEWEST_STAGES = 32
_ASSIGNED_STAGES = 32  # the assignment is solved for a sample of the stages
_COOLING = np.concatenate((np.geomspace(100, 1, 20), np.ones(6)))
_BITS_KEPT = 20  # so that the last digits of exp, which differ between processors, do not reach the search


class Spread(NamedTuple):
    """How the cost of a delay is spread over the machines. A tuple has a coefficient for each of `_features`."""

    level: tuple[float, ...]  # the logarithm of the whole
    slope: tuple[float, ...]  # from the first machine to the last
    by_work: float  # how much more a machine counts if it has more work left than the others

    def shares(self, features: Floats, excess_work: Floats) -> Floats:
        """[stage][machine]"""
        along_the_line = np.linspace(-0.5, 0.5, excess_work.shape[1])
        shares = np.exp((features @ self.slope)[:, None] * along_the_line + self.by_work * excess_work)
        return np.asarray((np.exp(features @ self.level) / shares.sum(axis=1))[:, None] * shares)


# These four were fitted by CMA-ES, for beams of width 192 on 128 generated flow shops of 50 to 350 parts and 5 to 50
# machines: some under flow time, and the rest with due dates drawn as by Vallada, Ruiz and Minella.
_IDLE_TIME = Spread((0.4, -0.35, -0.71, 0.2, -0.94, -0.4), (-0.99, 4.22, 1.12, 0.06, 1.03, 0.32), 0.31)
_OWN_WORK = Spread((-2.1, -0.79, 0.6, 0.97, -0.53, 0.39), (-1.86, 1.29, 2.18, -3.38, 0.71, 0.82), 0.29)
_LATENESS_BLUR = 4.4  # in mean operation times
_TEMPERATURE = 0.028  # of the assignment, as a share of what one operation's delay costs


class Guide(NamedTuple):
    """The parts are numbered as they come in the known order. Level k has row k * stages // parts."""

    table: NDArray[np.float32]  # [part][the times, then PartRate]
    rents: NDArray[np.float32]  # [stage][machine], and a last row for whole schedules
    prices: NDArray[np.float32]  # [stage][part], likewise


def guide_of(instance: Instance, factors: Terms, order: Ids, boldness: float = 1) -> Guide:
    """`boldness` multiplies the rents."""
    parts, machines, _ = instance.shape
    times, weight = instance.times[order].astype(float), instance.weight[order].astype(float)
    flow_rate, late_rate = factors.flow_time * weight, factors.tardiness * instance.has_due[order] * weight
    unit = (flow_rate + late_rate).mean() + factors.makespan / parts or 1
    flow_rate, late_rate, end_rate = flow_rate / unit, late_rate / unit, factors.makespan / unit
    release, due = instance.release[order].astype(float), instance.due[order].astype(float)
    completions, mean_time = _completions(times, release), times.mean() or 1

    stages = min(parts, max(_FEWEST_STAGES, _MOST_PRICES // parts))
    positions = -(-np.arange(stages) * parts // stages)
    is_late = 0.5 + 0.5 * np.tanh((completions - due) / (2 * _LATENESS_BLUR * mean_time))
    delay_rate = _behind(flow_rate + late_rate * is_late)[positions] + end_rate
    late_share = delay_rate / (_behind(flow_rate + late_rate)[positions] + end_rate).clip(1e-9)
    features = _features(positions, late_share, parts, machines)
    deviations = times - times.mean(axis=0)
    work_left = (_behind(times) + times)[positions]
    excess = (work_left - work_left.mean(axis=1, keepdims=True)) / work_left.std(axis=1, keepdims=True).clip(1e-9)
    rents = boldness * delay_rate[:, None] * _IDLE_TIME.shares(features, excess)
    loads = delay_rate[:, None] * _OWN_WORK.shares(features, excess) @ deviations.T

    # [stage][part]: a part that cannot be complete by then holds up those behind it.
    ends = completions[positions, None]
    hold_up = (release + times.sum(axis=1) - ends).clip(0)
    costs = flow_rate * (ends + hold_up) + late_rate * (ends + hold_up - due).clip(0)
    costs += loads + delay_rate[:, None] * hold_up * release.any()
    # The rents are for idle time only, so a part's own work is taken out of them again.
    prices = _later_prices(costs, _TEMPERATURE * mean_time * (delay_rate[0] + 1)) - loads + rents @ deviations.T
    prices -= prices.min(axis=1, keepdims=True)

    table = np.column_stack((times, release, due, flow_rate, late_rate)).astype(np.float32)
    last_rents = np.append(np.zeros(machines - 1), end_rate)
    return Guide(table, _rounded(np.vstack((rents, last_rents))), _rounded(np.vstack((prices, np.zeros(parts)))))


def _completions(times: Floats, release: Floats) -> Floats:
    """A flow shop's recursion is the same with parts and machines exchanged, which takes fewer steps."""
    exchanged = Recursion(len(times))
    state = exchanged.initial_state(1, float)
    state.free[:, 0] = release
    for column in times.T:
        exchanged.advance(state, column[:, None])
    return state.free[:, 0]


def _behind(values: Floats) -> Floats:
    """For each position, the sum over the later ones."""
    return np.asarray(np.cumsum(values[::-1], axis=0)[::-1] - values).clip(0)


def _features(positions: NDArray[np.int64], late_share: Floats, parts: int, machines: int) -> Floats:
    """One, the share that is placed, the share of the rest that is late, the line's length, whether the line is
    running empty, and the number of parts."""
    emptying = np.exp(-np.maximum(parts - 1 - positions, 1) / machines)
    length, size = np.log(np.clip(machines, 5, 60) / 25), np.log(np.clip(parts, 20, 500) / 150)
    return np.column_stack(np.broadcast_arrays(1, positions / parts - 0.5, late_share - 0.6, length, emptying, size))


def _soft_minimum(values: Floats, temperature: float, axis: int) -> Floats:
    least = values.min(axis=axis, keepdims=True)
    weights = np.exp(((least - values) / temperature).clip(-50))
    return np.asarray(least - temperature * np.log(weights.mean(axis=axis, keepdims=True)))


def _later_prices(costs: Floats, temperature: float) -> Floats:
    """[stage][part], from the costs of the same shape. Sinkhorn's iteration gives the dual values."""
    sample = costs[np.linspace(0, len(costs) - 1, min(len(costs), _ASSIGNED_STAGES)).round().astype(int)]
    of_parts = np.zeros((1, costs.shape[1]))
    for heat in _COOLING * temperature:
        of_parts = _soft_minimum(sample - _soft_minimum(sample - of_parts, heat, axis=1), heat, axis=0)
    merits = (_soft_minimum(costs - of_parts, temperature, axis=1) - costs) / temperature
    from_here_on = -temperature * np.logaddexp.accumulate(merits[::-1], axis=0)[::-1]
    return np.vstack((from_here_on[1:], from_here_on[-1:]))


def _rounded(values: Floats) -> NDArray[np.float32]:
    """To multiples of a power of two, one for each row."""
    step = np.ldexp(1.0, np.frexp(values.max(axis=1, keepdims=True))[1] - _BITS_KEPT)
    return np.asarray(np.round(values / step) * step, np.float32)
