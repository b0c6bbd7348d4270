"""How setups, skipped machines, the room between machines and the cells' lines behave."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from gpucms.errors import InputError, quoted
from gpucms.model.choices import RULES
from gpucms.model.names import check_choice


@dataclass(frozen=True)
class Rules:
    """How a schedule's times follow from its order. The defaults are the paper's.

    Parameters
    ----------
    setup
        "attached", where a setup waits for its part, or "anticipatory".
    skipped
        "pass-through", where a part keeps its place in line at a machine that it does not need, or "bypass", as always
        in a routed shop.
    transfer
        "buffered", where there is always room between machines; "blocking", where a part holds its machine until it
        enters the next; or "no-wait", where it starts so late that it never waits. The last two need "pass-through".
    lines
        "shared", or "separate", where each cell has its own copy of the machines, as the factories of a distributed
        flow shop do. A routed shop can have neither this nor another `transfer`.

    Examples
    --------
    >>> shop = gpucms.Instance([[5, 0], [0, 3]], rules=gpucms.Rules(skipped="bypass"))
    >>> gpucms.evaluate(shop, [0, 1]).makespan
    5
    """

    setup: str = "attached"
    skipped: str = "pass-through"
    transfer: str = "buffered"
    lines: str = "shared"

    def __post_init__(self) -> None:
        for name, rule in RULES.items():
            check_choice(f"the {name} rule", getattr(self, name), rule.values)
        if self.bypass and self.transfer != Rules.transfer:
            raise InputError(
                f"under the transfer rule {quoted(self.transfer)} a part keeps its place in line, "
                "so the skipped rule cannot be 'bypass'"
            )

    @property
    def anticipatory(self) -> bool:
        """Whether a setup runs as soon as its machine is free."""
        return self.setup == "anticipatory"

    @property
    def bypass(self) -> bool:
        """Whether a part goes straight past a machine that it does not need."""
        return self.skipped == "bypass"


def rules_among(options: Mapping[str, Any]) -> dict[str, str]:
    """The rules that a command's or a file's options give a value for."""
    return {name: options[name] for name in RULES if options.get(name)}


def changed_rules(rules: Rules, options: Mapping[str, Any]) -> Rules:
    """With the rules among the options. A transfer rule brings the skipped rule that it needs."""
    changes = rules_among(options)
    if changes.get("transfer", Rules.transfer) != Rules.transfer:
        changes.setdefault("skipped", "pass-through")
    return replace(rules, **changes)


def stated_rules(rules: Rules) -> dict[str, str]:
    """As files and results state them: the first two always, and any other unless it has its default."""
    values = ((field, getattr(rules, field.name)) for field in fields(rules))
    return {field.name: value for at, (field, value) in enumerate(values) if at < 2 or value != field.default}


def further_rules(rules: Rules) -> set[str]:
    """As features, the rules that are set beside the first two. A new field is thus unknown to every method."""
    return {f"{name} {value}" for name, value in list(stated_rules(rules).items())[2:]}


def rules_version(rules: Rules) -> int:
    """The oldest version of the formats that can hold them."""
    return max(RULES[name].version for name in stated_rules(rules) if name in RULES)
