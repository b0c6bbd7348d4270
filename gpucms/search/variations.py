"""Finds the crossovers and mutations of an instance's kind of shop."""

from gpucms.evaluation.population import encoding_of
from gpucms.model.instance import Instance
from gpucms.search.line.variation.operators import LineVariation
from gpucms.search.routed.variation.operators import RoutedVariation
from gpucms.search.variation import Variation

VARIATIONS: dict[str, type[Variation]] = {"line": LineVariation, "routed": RoutedVariation}


def variation_for(instance: Instance, device: int | None, threads: int | None) -> Variation:
    return VARIATIONS[instance.kind](encoding_of(instance).packer.of(instance, device, threads))
