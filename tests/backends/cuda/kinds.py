"""Instances that between them take every path that the GPU source is compiled for."""

import gpucms
from gpucms.backends.headers import all_kernels
from helpers import random_instance, with_dates

ANTICIPATORY = gpucms.Rules("anticipatory")
BYPASS = gpucms.Rules(skipped="bypass")
BOTH = gpucms.Rules("anticipatory", "bypass")


def kinds(machines):
    return {
        "paper": random_instance(1, 37, machines, 4),
        "anticipatory-32-bit": random_instance(2, 21, machines, 3, ANTICIPATORY, high=10**5),
        "bypass-64-bit": random_instance(3, 21, machines, 3, BYPASS, high=10**12),
        "anticipatory-bypass": random_instance(4, 70, machines, 9, BOTH),
        "groups": random_instance(5, 45, machines, 34, ANTICIPATORY, density=1, fixed=True),
        "dense-attached": random_instance(6, 21, machines, 3, density=1),
        "flow-shop": random_instance(7, 35, machines, 1, density=0.9, setups=False),
        "dated": with_dates(random_instance(10, 45, machines, 3), 1),
        "dated-flow-shop": with_dates(random_instance(11, 35, machines, 1, high=10**5, setups=False), 1),
        "no-setups-bypass": random_instance(8, 21, machines, 3, BYPASS, setups=False),
    }


def kernels_for(instance):
    """Those that can run on it. Packing is the same for all instances, so one stands for them."""
    is_flow_shop, is_first = len(instance.cells) == 1, instance.shape[::2] == (37, 4)
    left_out = {
        "Expand": not is_flow_shop or instance.has_dates,
        "ExpandForward": not is_flow_shop or not instance.has_dates,
    }
    left_out |= dict.fromkeys(("PackArrays", "PackKeys", "PackRandom"), not is_first)
    return [kernel for kernel in all_kernels() if not left_out.get(kernel.__name__)]


# Its tables exceed shared memory, and its machine state the registers.
LARGE = random_instance(9, 24, 300, 3, high=10**5)
