// The terms of the objective, as in model/objective.py.
#pragma once

struct Terms {
    i64 makespan, move_cost, tardiness, flow_time;
};
