// Gives the routed recursion its rules as constants, so that a shop does not pay for what it lacks.
// targets/gpu/routed.h is its counterpart.
#pragma once

#include "routed/shop.h"

template <bool SETUPS, bool EARLY, bool DOWNTIME, class T, class Body>
ROUTINE void with_fixed(const Shop<T>& given, Body body) {
    Shop<T> shop = given;
    shop.has_setups = SETUPS;
    shop.has_cells = SETUPS || shop.moves_cost;
    shop.anticipatory = EARLY;
    shop.has_downtime = DOWNTIME;
    body(shop);
}

template <bool DOWNTIME, class T, class Body> INLINE void with_setup_rule(const Shop<T>& shop, Body body) {
    if (!shop.has_setups) with_fixed<false, false, DOWNTIME>(shop, body);
    else if (shop.anticipatory) with_fixed<true, true, DOWNTIME>(shop, body);
    else with_fixed<true, false, DOWNTIME>(shop, body);
}

// Calls `body`, which has to be INLINED, with a copy of the shop.
template <class T, class Body> INLINE void with_rules(const Shop<T>& shop, Body body) {
    shop.has_downtime ? with_setup_rule<true>(shop, body) : with_setup_rule<false>(shop, body);
}
