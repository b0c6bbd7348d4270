// The kernels by name, for one instruction set. Include it in an unnamed namespace.
#pragma once

#include "lanes_cpu.h"

#include "beam.h"
#include "improve.h"
#include "paper_ga.h"

constexpr int SHOP_WORDS = 11;  // SHOP_PARAMETERS, then the packed times and setups

template <class T, class... Parameter, std::size_t... N>
void call_with_words(void (*kernel)(const Shop<T>&, Items, Parameter...), const Launch& launch,
                     std::index_sequence<N...>) {
    const u64* word = launch.words;
    Shop<T> shop((const i64*)word[0], (const T*)word[1], (const T*)word[2], (const T*)word[3], (const i64*)word[4]);
    shop.packed_times = {(const T*)word[5], int(word[6]), int(word[7])};
    shop.packed_setups = {(const T*)word[8], int(word[9]), int(word[10])};
    kernel(shop, Items{launch.begin, launch.end, 1, launch.team}, Parameter(word[SHOP_WORDS + N])...);
}

template <class T, class... Parameter>
bool call_if_named(const char* name, void (*kernel)(const Shop<T>&, Items, Parameter...), const Launch& launch) {
    if (std::strcmp(name, launch.kernel) != 0 || launch.word_count != SHOP_WORDS + int(sizeof...(Parameter)))
        return false;
    call_with_words(kernel, launch, std::index_sequence_for<Parameter...>{});
    return true;
}

template <class T> bool launch_with_width(const Launch& launch) {
    return call_if_named("score", score_tiles<T>, launch) || call_if_named("populate", populate_tiles<T>, launch) ||
           call_if_named("breed", breed_tiles<T>, launch) || call_if_named("seed", seed_individuals<T>, launch) ||
           call_if_named("recombine", recombine_individuals<T>, launch) ||
           call_if_named("improve", improve_individuals<T>, launch) || call_if_named("expand", expand_nodes<T>, launch);
}

bool launch_kernel(const Launch& launch) {
    if (launch.time_bytes == 2) return launch_with_width<u16>(launch);
    return launch.time_bytes == 4 ? launch_with_width<u32>(launch) : launch_with_width<u64>(launch);
}
