// The memetic search: Seed and Recombine make individuals, and Improve runs the search of each.
#pragma once

#include "line/memetic/improving.h"
#include "line/memetic/individuals.h"
