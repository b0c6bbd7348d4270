// The beam searches for plain flow shops: from both ends for the makespan, and from the front for the sums.
#pragma once

#include "line/beam/bidirectional.h"
#include "line/beam/forward.h"
