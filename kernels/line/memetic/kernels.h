// The memetic search: Seed and Recombine make individuals, and Improve runs the search of each.
#pragma once

#include "line/memetic/individuals.h"
#include "line/memetic/iterated_greedy.h"
