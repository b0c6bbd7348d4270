// The kernels of the searches for blocking, no-wait and separate lines. They are for the CPU only.
#pragma once

#include "line/variants/profile_fitting.h"
#include "line/variants/reinsertion.h"
#include "line/variants/segment_swaps.h"
