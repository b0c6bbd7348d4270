// The kernels of gpucms.operators for a line. layout.py has their arrays.
#pragma once

#include "core/fingerprint.h"
#include "line/variation/crossover.h"
#include "line/variation/mutation.h"

template <class T> ROUTINE void run(const Shop<T>& shop, Items tiles, const TakeFingerprints<T>& kernel) {
    for (i64 tile = tiles.first; tile < tiles.end; tile += tiles.step) {
        for (int lane : shared_loop(TEAM)) {
            Fingerprint fingerprint;
            for (int position = 0; position < shop.parts; ++position) {
                const i64 at = (tile * shop.parts + position) * TEAM + lane;
                fingerprint.add(u64(position) << 32 | u64(kernel.cells[at]) << 16 | kernel.parts[at]);
            }
            kernel.fingerprints[tile * TEAM + lane] = fingerprint.first;
            kernel.fingerprints[kernel.lanes + tile * TEAM + lane] = fingerprint.second;
        }
    }
}
