"""A shop and the parts that it has to make."""

import json
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gpucms.errors import InputError, TooFineError, quoted
from gpucms.forks import cached_property
from gpucms.model.calendar import Calendar
from gpucms.model.cell_tables import cell_names, checked_costs_and_setups, checked_flags, length_of
from gpucms.model.features import Feature, Features
from gpucms.model.info import Info, Texts, checked_part_texts
from gpucms.model.labelled import aligned, labels
from gpucms.model.limits import check_size
from gpucms.model.line.work import LineWork
from gpucms.model.listings import Listings
from gpucms.model.lots import part_values
from gpucms.model.names import check_name, checked_names
from gpucms.model.numbers import Ints, common_scale, in_units, to_ticks
from gpucms.model.remarks import collected_warnings
from gpucms.model.rules import Rules, changed_rules, further_rules
from gpucms.model.running import StandIns, stand_ins_by_shape
from gpucms.model.work import Work


class Instance:
    """A scheduling problem. It does not change once made.

    This constructor makes a line; `from_routes` and `from_operations` make a routed shop.

    Parameters
    ----------
    times
        ``[part][machine]``; 0 where the part does not need the machine. A pandas DataFrame gives its labels as
        names, and may have blanks; any other pandas argument is then matched by its labels.
    cell_machines
        ``[cell][machine]``, true where the machine stands in the cell. By default every cell has all.
    move_costs
        ``[cell]``, the cost of each operation outside the cell. By default 0.
    setups
        ``[from][to][machine]``, with first setups where from is to. By default none.
    allowed
        ``[part][cell]``, true where the part may be made in the cell. By default all.
    quantity
        ``[part]``, the size of its lot, by which its times are multiplied. By default 1.
    release, due
        ``[part]``, when it may start and when it should be complete. By default 0, and none. For a part with
        no due date, give None or NaN.
    weight
        ``[part]``, what its tardiness and its flow time count. By default 1.
    calendar
        The unit of all times, and the dates that they stand for. It changes no schedule, only how that is shown.
    parts, machines, cells
        Names. By default P1.., M1.. and C1...
    info
        Text for the outputs, as in ``{"Axle": {"Customer": "Acme"}}``. It changes no schedule.

    Notes
    -----
    The attributes `times` (for whole lots), `move_costs`, `setups`, `release` and `due` hold integers: the numbers
    given, times `scale`. That is the smallest power of ten that makes them all whole. `has_due` tells which parts
    have a due date, and `weight` is likewise multiplied by `weight_scale`. `to_arrays` gives the numbers themselves.

    Examples
    --------
    >>> gpucms.Instance([[4, 5], [6, 0]], machines=["Saw", "Mill"], due=[9, None])
    <Instance '': 2 parts, 2 machines, 1 cell, with dates>
    """

    def __init__(
        self,
        times: ArrayLike,
        *,
        cell_machines: ArrayLike | None = None,
        move_costs: ArrayLike | None = None,
        setups: ArrayLike | None = None,
        allowed: ArrayLike | None = None,
        parts: Sequence[str] | None = None,
        machines: Sequence[str] | None = None,
        cells: Sequence[str] | None = None,
        rules: Rules | None = None,
        name: str = "",
        quantity: ArrayLike | Sequence[float | None] | None = None,
        release: ArrayLike | Sequence[float | None] | None = None,
        due: ArrayLike | Sequence[float | None] | None = None,
        weight: ArrayLike | Sequence[float | None] | None = None,
        calendar: Calendar | None = None,
        info: Mapping[str, Mapping[str, str]] | None = None,
    ) -> None:
        part_labels, machine_labels = labels(times, 0), labels(times, 1)
        rows: Any = aligned(times, "times", blank=0)
        part_count = length_of(rows, "times")
        machine_count = length_of(rows[0], "a row of times") if part_count else 0
        check_size(part_count, machine_count)
        self._set_up(
            lambda: LineWork.of(self, rows),
            checked_names(part_labels if parts is None else parts, part_count, "parts"),
            checked_names(machine_labels if machines is None else machines, machine_count, "machines"),
            (part_labels, machine_labels),
            cell_machines=cell_machines,
            move_costs=move_costs,
            setups=setups,
            allowed=allowed,
            cells=cells,
            rules=rules,
            name=name,
            quantity=quantity,
            release=release,
            due=due,
            weight=weight,
            calendar=calendar,
            info=info,
        )

    @staticmethod
    def from_routes(routes: Mapping[str, Sequence[Any]] | Sequence[Sequence[Any]], **options: Any) -> "Instance":
        """A routed shop, from each part's operations in order, by the part's name or in a list.

        An operation is ``("Saw", 2)``; or has a time for each machine that can do it, as ``{"Lathe 1": 5, "Lathe 2":
        6}``; or is like ``{"times": {"Saw": 2}, "wait": 3, "info": {"Drawing": "D7"}}``.
        That form may also have "tools", "attended", "release" and "cure", and in place of a time one for each worker
        who can do it, as ``{"Mill": {"Operator 1": 20, "Operator 2": 25}}``.
        In place of names, the routes may have the machines' numbers from 0, and a NumPy array may hold the pairs.

        Parameters
        ----------
        machines
            Their names in order. By default those of the routes, as they come, or M1.. for the numbers 0...
        cells, allowed
            Each cell's machines, as in ``{"Shafts": ["Saw"]}``; the cells of each part that may not go to all.
        after
            For a part, those that must be complete before it starts, as in ``{"Wheel": ["Axle", "Hub"]}``.
        downtime, set_up_for
            For a machine, spans as in ``{"Saw": [(4, 8)]}``; and the cell that it is set up for at the start.
        workers
            The machines that each can run, as in ``{"Operator 1": ["Saw"]}``; or with their absences, as in
            ``{"Operator 1": {"machines": ["Saw"], "downtime": [(8, 24)]}}``. A machine that none lists runs alone.
        tools
            Their counts, as in ``{"Fixture 7": 2}``.
        closed
            The spans over which waits pause. An operation's "cure" comes ahead of its "wait", and does not pause.
        move_costs, quantity, release, due, weight
            By name, or with an entry for each.
        setups, rules, name, calendar, info
            As for a line.

        Examples
        --------
        >>> gpucms.Instance.from_routes({"Axle": [("Saw", 2), {"Lathe 1": 5, "Lathe 2": 6}]}, due={"Axle": 9})
        <Instance '': 1 part, 3 machines, 1 cell, 2 routed operations, with dates>
        """
        from gpucms.model.routed.building import checked_routes

        given, instance = checked_routes(routes, **options), object.__new__(Instance)
        instance._set_up(lambda: given.work(instance), given.parts, given.machines, **given.options)
        instance._listings = given.listings
        instance._info = Info(instance._info.parts, given.operation_info)
        instance._stand_ins = stand_ins_by_shape(instance, instance._work)
        return instance

    @staticmethod
    def from_operations(table: Any, **options: Any) -> "Instance":
        """A routed shop, from a pandas DataFrame with the columns part, step, machine and time.

        Rows with the same part and step are the machines that can do one operation. It may also have the columns
        wait, quantity, release, due and weight; with the option `workers` also worker and attended; and with `tools` a
        column of that name, which has lists or names between semicolons. Any other becomes `info`, with a warning.
        The options are those of `from_routes`.
        """
        from gpucms.model.routed.frames import routes_in_frame

        with collected_warnings() as warnings:
            routes, options = routes_in_frame(table, options)
        return with_warnings(Instance.from_routes(routes, **options), warnings)

    def as_routed(self) -> "Instance":
        """A line without its one order: each part's nonzero times, in machine order, become its route."""
        work = self._work.as_routes(self)
        return self if work is self._work else self._changed(_work=work, rules=work.own_rules(self.rules))

    def _set_up(
        self,
        make_work: Callable[[], Work],
        parts: tuple[str, ...],
        machines: tuple[str, ...],
        keys: tuple[Sequence[str] | None, Sequence[str] | None] = (None, None),
        *,
        cell_machines: Any = None,
        move_costs: Any = None,
        setups: Any = None,
        allowed: Any = None,
        cells: Sequence[str] | None = None,
        rules: Rules | None = None,
        name: str = "",
        quantity: Any = None,
        release: Any = None,
        due: Any = None,
        weight: Any = None,
        calendar: Calendar | None = None,
        info: object = None,
    ) -> None:
        """All that both kinds of shop have. `keys` are the labels of parts and machines, if those are not the names."""
        if calendar is not None and not isinstance(calendar, Calendar):
            raise InputError(f"the calendar must be like gpucms.Calendar('minutes'), not {quoted(calendar)}")
        if rules is not None and not isinstance(rules, Rules):
            raise InputError(f"rules must be like gpucms.Rules(skipped='bypass'), not {quoted(rules)}")
        if name:
            check_name(name)
        self.name, self.calendar, self.rules = name, calendar, rules or Rules()
        self.parts, self.machines = parts, machines
        self.cells = cell_names(cells, cell_machines, move_costs, setups, allowed, len(machines))
        self._listings: Listings | None = None
        self._stand_ins: StandIns = {}
        self._due_buffer: int | None = None  # see margins.py
        self._warnings: tuple[str, ...] = ()  # from reading it
        self._info = Info(checked_part_texts(info, parts))
        part_keys, machine_keys = keys[0] or parts, keys[1] or machines

        cell_machines = aligned(cell_machines, "cell_machines", self.cells, machine_keys, blank=0)
        allowed = aligned(allowed, "allowed", part_keys, self.cells, blank=0)
        self.cell_machines = checked_flags(cell_machines, (len(self.cells), len(machines)), "cell_machines")
        self.allowed = checked_flags(allowed, (len(parts), len(self.cells)), "allowed")
        has_a_cell = self.allowed.any(axis=1)
        if not has_a_cell.all():
            raise InputError(f"part {quoted(parts[has_a_cell.argmin()])} is allowed in no cell")

        self.quantity = part_values(aligned(quantity, "quantity", part_keys), "quantity", parts, 1)[0]
        work, tables = make_work(), checked_costs_and_setups(machines, self.cells, move_costs, setups)
        releases = part_values(aligned(release, "release", part_keys), "release", parts, 0)[0]
        dues, self.has_due = part_values(aligned(due, "due", part_keys), "due", parts, 0)
        weights = part_values(aligned(weight, "weight", part_keys), "weight", parts, 1)[0]

        self.scale = max(work.scale, common_scale(*tables, releases, dues))
        self._work = work.in_scale(self.scale)
        self.rules = work.own_rules(self.rules)
        self.move_costs: Ints = to_ticks(tables[0], self.scale)
        self.setups: Ints | None = None if setups is None else to_ticks(tables[1], self.scale)
        self.release: Ints = to_ticks(releases, self.scale)
        self.due: Ints = to_ticks(dues, self.scale)
        self.weight_scale = common_scale(weights)
        self.weight: Ints = to_ticks(weights, self.weight_scale)
        for array in (*vars(self).values(), *vars(self._work).values()):
            if isinstance(array, np.ndarray):
                array.flags.writeable = False
        self._check_room()

    @property
    def kind(self) -> str:
        """Either "line" or "routed"."""
        return self._work.kind

    @property
    def times(self) -> Ints:
        """``[part][machine]``, for whole lots, in ticks. Only a line has such a table."""
        if not isinstance(self._work, LineWork):
            raise AttributeError("a routed shop has no table of times, but routes")
        return self._work.times

    @property
    def workers(self) -> tuple[str, ...]:
        """Their names. Only a routed shop can have any."""
        return self._work.worker_names

    @property
    def tools(self) -> dict[str, int]:
        """Their counts by name. Only a routed shop can have any."""
        return self._work.tool_counts

    @property
    def has_lots(self) -> bool:
        """Whether any part has a quantity other than 1."""
        return bool((self.quantity != 1).any())

    @property
    def shape(self) -> tuple[int, int, int]:
        """How many parts, machines and cells there are."""
        return len(self.parts), len(self.machines), len(self.cells)

    @cached_property
    def has_dates(self) -> bool:
        """Whether any part has a release date, a due date or a weight of its own."""
        return bool(self.release.any() or self.has_due.any() or (self.weight != self.weight_scale).any())

    @cached_property
    def _features(self) -> Features:
        has: dict[str, Any] = {
            Feature.CELLS: len(self.cells) > 1,
            Feature.RELEASES: self.release.any(),
            f"{self.rules.setup} setups": self.setups is not None and self.setups.any(),
        }
        shared = {feature for feature, is_there in has.items() if is_there}
        found = frozenset(shared | further_rules(self.rules) | self._work.features(self))
        return found if Feature.CELLS in found else found - {Feature.SEPARATE_LINES}

    def with_rules(
        self,
        setup: str | None = None,
        skipped: str | None = None,
        *,
        transfer: str | None = None,
        lines: str | None = None,
    ) -> "Instance":
        """A copy with some of its `Rules` replaced. The transfer rules "blocking" and "no-wait" imply "pass-through".

        Examples
        --------
        >>> shop = gpucms.Instance([[1, 5], [1, 1], [5, 1]])
        >>> [gpucms.evaluate(one, [0, 1, 2]).makespan for one in (shop, shop.with_rules(transfer="blocking"))]
        [8, 12]
        """
        return self._changed(rules=self._work.own_rules(changed_rules(self.rules, locals())))

    def to_arrays(self) -> dict[str, Any]:
        """The instance's numbers in the user's units, as new NumPy arrays by name.

        They are int64 if all the instance's times and costs are whole, and otherwise float64. Times are for whole lots.
        Both kinds of shop have `times`, `cell_machines`, `move_costs`, `setups` (or None), `allowed`, `release`, `due`
        (NaN for none) and `weight`, as the constructor takes them.

        A routed shop's `times` have an entry for each *mode*, which is an operation on one of the machines that can do
        it. Modes go part by part, operation by operation, in the shop's order of machines. It also has:

        - `machines` and `operations`: each mode's, by their numbers from 0
        - `parts` and `waits`: each operation's
        - `after`: rows of a part and one that it comes after
        - `downtime`: rows of a machine, from and to
        - `set_up_for`: each machine's cell, or -1

        With workers or tools, a machine has a mode for each worker who can do the operation there, and there are:

        - `workers` and `attended`: each mode's worker or -1, and for how long they are needed behind the setup
        - `absences`: rows of a worker, from and to
        - `tools` and `tool_counts`: rows of an operation and a tool that it holds, and each tool's count

        `operation_releases`, `closed` and `cures` are there if the shop has such.

        Examples
        --------
        >>> arrays = gpucms.Instance([[4, 0.5], [6, 1]], due=[9, None]).to_arrays()
        >>> arrays["times"].tolist(), arrays["due"].tolist()
        ([[4.0, 0.5], [6.0, 1.0]], [9.0, nan])
        """
        due = in_units(self.due, self.scale)
        return {
            **self._work.to_arrays(),
            "cell_machines": self.cell_machines.copy(),
            "move_costs": in_units(self.move_costs, self.scale),
            "setups": None if self.setups is None else in_units(self.setups, self.scale),
            "allowed": self.allowed.copy(),
            "release": in_units(self.release, self.scale),
            "due": due if self.has_due.all() else np.where(self.has_due, due, np.nan),
            "weight": in_units(self.weight, self.weight_scale),
        }

    def _changed(self, **attributes: Any) -> "Instance":
        changed = object.__new__(type(self))
        stale = ["fingerprint"]
        if "_work" in attributes or attributes.get("rules", self.rules) != self.rules:
            stale = [name for name, member in vars(Instance).items() if isinstance(member, cached_property)]
        vars(changed).update({name: value for name, value in vars(self).items() if name not in stale}, **attributes)
        changed._check_room()
        return changed

    def _check_room(self) -> None:
        if self.makespan_limit + self.move_cost_limit >= objective_room(self.scale):
            raise TooFineError("the times and costs add up to more than can be kept exact; use a larger unit")

    @property
    def outside_operations(self) -> Ints:
        """``[part][cell]``: how many of the part's operations no machine of the cell can do."""
        return self._work.outside_operations(self)

    @cached_property
    def placement_costs(self) -> Ints:
        """``[part][cell]``: the least move cost in ticks, or -1 where the part is not allowed."""
        costs = self.outside_operations
        costs *= self.move_costs
        costs[~self.allowed] = -1
        return costs

    @cached_property
    def makespan_limit(self) -> int:
        """No schedule, and no estimate made while searching, is longer than this many ticks."""
        return self._work.makespan_limit(self)

    @cached_property
    def move_cost_limit(self) -> int:
        """No schedule has a higher move cost, in ticks."""
        return self._work.move_cost_limit(self)

    @cached_property
    def flow_time_limit(self) -> int:
        """No schedule has a higher flow time, in ticks times `weight_scale`."""
        return self.makespan_limit * int(sum(self.weight.tolist()))

    @cached_property
    def tardiness_limit(self) -> int:
        """No schedule has a higher tardiness, in ticks times `weight_scale`."""
        pairs = zip(self.weight[self.has_due].tolist(), self.due[self.has_due].tolist(), strict=True)
        return int(sum(weight * max(0, self.makespan_limit - due) for weight, due in pairs))

    @cached_property
    def fingerprint(self) -> str:
        """A digest of everything but the instance's own name and its `info`."""
        import hashlib  # it loads OpenSSL, which few runs need

        names = [self.parts, self.machines, self.cells, self.rules.setup, self.rules.skipped, self.scale]
        names += sorted(further_rules(self.rules))
        digest = hashlib.sha256(json.dumps(names).encode())
        digest.update(self._work.digest() + b"|")
        for ticks in (self.move_costs, self.setups):
            digest.update(b"" if ticks is None or not ticks.any() else ticks.astype("<i8").tobytes())
            digest.update(b"|")
        digest.update(self.cell_machines.tobytes() + self.allowed.tobytes())
        if self.has_dates or self.has_lots:  # others keep the digest that their checkpoints hold
            by_part = (self.release, self.due, self.has_due, self.weight, self.quantity.astype(float))
            digest.update(json.dumps([self.weight_scale, *(values.tolist() for values in by_part)]).encode())
        if self.calendar:
            digest.update(json.dumps(self.calendar.to_dict()).encode())
        return digest.hexdigest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Instance) and (self.name, self.fingerprint) == (other.name, other.fingerprint)

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    def __repr__(self) -> str:
        return f"<Instance {self.name!r}: {size_text(self)}{', with dates' * self.has_dates}>"


def line_with_listings(listings: Listings, times: Any, *, machines: list[str], **others: Any) -> Instance:
    line = Instance(times, machines=machines, **listings.flags(len(machines)), **others)
    line._listings = listings
    return line


def listings_of(instance: Instance) -> Listings:
    return instance._listings or Listings.of_flags(instance.cell_machines, instance.allowed)


def as_kind(instance: Instance, kind: str | None) -> Instance:
    """The instance as the option `--shop` asks for it."""
    if kind == "routed":
        return instance.as_routed()
    if kind not in (None, instance.kind):
        raise InputError("this is a routed shop, which no line can hold; leave out --shop line")
    return instance


def with_stand_ins(instance: Instance, stand_ins: StandIns) -> Instance:
    return instance._changed(_stand_ins=stand_ins)


def stand_ins_of(instance: Instance) -> StandIns:
    return instance._stand_ins


def moves_single_steps(instance: Instance) -> bool:
    """Whether single operations can be moved, pinned, held and frozen."""
    return instance._work.moves_single_steps


def has_due_buffer(instance: Instance) -> bool:
    return bool(instance._due_buffer)


def with_calendar(instance: Instance, calendar: Calendar) -> Instance:
    return instance._changed(calendar=calendar)


def with_warnings(instance: Instance, warnings: Sequence[str]) -> Instance:
    return instance._changed(_warnings=(*instance._warnings, *warnings)) if warnings else instance


def warnings_of(instance: Instance) -> tuple[str, ...]:
    return instance._warnings


def info_of(instance: Instance) -> Info:
    return instance._info


def texts_of_parts(instance: Instance) -> list[Texts]:
    """Each part's info, without what is only for some of its operations."""
    machines = frozenset(instance.machines)
    return [instance._info.of_part(part, machines) for part in range(len(instance.parts))]


def work_of(instance: Instance) -> Work:
    """Its arrays are no public interface, so this is no attribute."""
    return instance._work


def features_of(instance: Instance) -> Features:
    return instance._features


def has_proven_limit(instance: Instance) -> bool:
    """Whether the width of the kernels' integers may be chosen from `makespan_limit`."""
    return instance._features <= instance._work.limit_holds_for


def machine_count(instance: Instance) -> int:
    """Without the stand-ins for work under way."""
    return sum(name not in instance._stand_ins for name in instance.machines)


def size_text(instance: Instance) -> str:
    counts = zip(
        (len(instance.parts), machine_count(instance), len(instance.cells)), ("part", "machine", "cell"), strict=True
    )
    return ", ".join(f"{count} {noun}{'s' * (count != 1)}" for count, noun in (*counts, *instance._work.counts))


def objective_room(scale: int) -> int:
    """Values in ticks stay below this: whole ones fit in 64 bits, and decimals in a float's 15 digits."""
    return 2**62 if scale == 1 else 10**15


def check_instance(instance: object) -> None:
    if not isinstance(instance, Instance):
        raise InputError(f"expected an Instance, not {type(instance).__name__}; gpucms.read(path) makes one")
