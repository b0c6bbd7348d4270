// The beam searches for plain flow shops: from both ends for the makespan, and from the front for the sums.
#pragma once

#include "beam/bidirectional.h"
#include "beam/forward.h"
