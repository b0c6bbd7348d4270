"""How setups and skipped machines behave."""

from dataclasses import dataclass, fields

from gpucms.model.choices import SETUP_RULES, SKIP_RULES
from gpucms.model.names import check_choice


@dataclass(frozen=True)
class Rules:
    """How setups and skipped machines behave. The defaults are the paper's.

    `setup` is "attached", where a setup waits for its part, or "anticipatory". `skipped` is "pass-through", where a
    part keeps its place in line at a machine that it does not need, or "bypass", as always in a routed shop.

    Examples
    --------
    >>> shop = gpucms.Instance([[5, 0], [0, 3]], rules=gpucms.Rules(skipped="bypass"))
    >>> gpucms.evaluate(shop, [0, 1]).makespan
    5
    """

    setup: str = "attached"
    skipped: str = "pass-through"

    def __post_init__(self) -> None:
        check_choice("the setup rule", self.setup, SETUP_RULES)
        check_choice("the skipped rule", self.skipped, SKIP_RULES)

    @property
    def anticipatory(self) -> bool:
        """Whether a setup runs as soon as its machine is free."""
        return self.setup == "anticipatory"

    @property
    def bypass(self) -> bool:
        """Whether a part goes straight past a machine that it does not need."""
        return self.skipped == "bypass"


def further_rules(rules: Rules) -> set[str]:
    """As features, the rules that are set beside those two. A new field is thus unknown to every method at first."""
    others = (field for field in fields(rules) if field.name not in ("setup", "skipped"))
    return {
        f"{field.name} {getattr(rules, field.name)}" for field in others if getattr(rules, field.name) != field.default
    }
