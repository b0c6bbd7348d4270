// Written from gpucms/backends/layout.py by `python -m gpucms.backends.headers`. Change that file.
#pragma once

constexpr int LOOK_UP_PIECE = 32;
constexpr int TEAM = 32;
constexpr i64 NEVER = 9223372036854775807;
constexpr int CACHE_LINE = 64;
constexpr int MAX_MACHINES = 1000;
