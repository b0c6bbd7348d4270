// The memetic search: Seed and Recombine make individuals, and Improve runs the search of each.
#pragma once

#include "memetic/individuals.h"
#include "memetic/iterated_greedy.h"
