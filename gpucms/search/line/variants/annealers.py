"""The two ways to anneal: by reinsertion, and for one no-wait line on a tour."""

from abc import ABC, abstractmethod
from typing import Any

from gpucms.model.instance import Instance
from gpucms.search.line.variants import parameters
from gpucms.search.line.variants.delays import Delays
from gpucms.search.line.variants.layout import Anneals, Reinsert, SwapSegments


class Annealer(ABC):
    temperatures: tuple[float, float]  # in ticks, for the start and the end of a run
    least_makespan: int = 0  # a bound that it has come by on the way

    @abstractmethod
    def kernel(self, **arguments: Any) -> Anneals:
        """For one generation, from the arguments that both kernels have."""


class Reinsertion(Annealer):
    def __init__(self, instance: Instance) -> None:
        (parts, _, lines), mean_time = instance.shape, float(instance.times.mean())
        has_buffers = instance.rules.transfer == "buffered"
        first, last = parameters.BUFFERED_TEMPERATURES if has_buffers else parameters.UNBUFFERED_TEMPERATURES
        if lines == 1:
            first = max(last, first * min(1, parameters.PARTS_AT_FULL_HEAT / parts))
        unit = mean_time * max(1, parameters.SHORT_LINE * min(lines, parts) / parts)
        self.temperatures = first * unit, last * unit
        self._settings: dict[str, Any] = {
            "work": parameters.REINSERTION_WORK,
            "window": parameters.WINDOW,
            "longest_block": parameters.BUFFERED_BLOCK if has_buffers else parameters.UNBUFFERED_BLOCK,
            "margin": 1 + int(parameters.MARGIN * mean_time),
            "excess_weight": parameters.EXCESS_WEIGHT if lines > 1 else 0,
        }

    def kernel(self, **arguments: Any) -> Anneals:
        return Reinsert(**self._settings, **arguments)


class TourAnnealing(Annealer):
    def __init__(self, instance: Instance) -> None:
        self._delays = delays = Delays.of(instance.times)
        first, last = parameters.TOUR_TEMPERATURES
        self.temperatures, self.least_makespan = (first * delays.gap, last * delays.gap), delays.bound

    def kernel(self, **arguments: Any) -> Anneals:
        table, neighbours = self._delays.table, self._delays.neighbours
        return SwapSegments(work=parameters.TOUR_TRIALS, delays=table, neighbours=neighbours, **arguments)
