"""A table with a column for each machine, and a row for each part or each of its operations."""

import re
import statistics
from itertools import groupby

import numpy as np

from gpucms.errors import quoted
from gpucms.formats.tables.blocks import NAME_MEANINGS
from gpucms.formats.tables.guessing import leftovers
from gpucms.formats.tables.guessing.columns import OTHER_ORDER_OF_SIZE, Column, Draft, Guess, doubted, ignored, taken
from gpucms.formats.tables.guessing.parts import PART_RULES, name_rows, names_lots, naming_columns, settle_rivals
from gpucms.formats.tables.headings import Heading, is_footer, numbered_kind, stem_of
from gpucms.formats.tables.lists import part_and_step, split_route
from gpucms.formats.tables.mapping import FACTS, NAMING, Role
from gpucms.formats.tables.own.conventions import HEADER_ROWS
from gpucms.formats.tables.sheet import loose, text_of
from gpucms.formats.tables.values import numbers_in
from gpucms.formats.tables.words import key_of, meaning_in, meaning_within, phrases, words_of

_MOST_COMPARED = 200
_NO_EVIDENCE = "it was taken for a machine only because its numbers are like times"


def has_machines_as_rows(draft: Draft, layout: str | None) -> bool:
    if layout in ("job-rows", "machine-rows", "machines-first"):
        return layout != "job-rows"
    (first, corner), *others = draft.block.headings.items()
    headings = [text for _, text in others if text]
    rows = (row for row in draft.block.rows[:HEADER_ROWS] if first in row.entries and numbers_in(row))
    labels = [text_of(row.entries[first]) for row in rows]
    labels = [label for label in labels if not is_footer(label) and not Heading.of(label).meaning]
    has_roles = any(Heading.of(text).meaning in (*NAME_MEANINGS, "time") for text in headings)
    if not labels or len(set(labels)) < len(labels) or has_roles or draft.columns[0].is_given:
        return False
    corner_meaning = Heading.of(re.split(r"[/\\]", corner)[0]).meaning
    across = any(Heading.of(text).names_a_machine and key_of(text).rstrip("0123456789") != "p" for text in headings)
    if corner_meaning == "step" and across:
        return False
    if corner_meaning in ("machine", "step") or (headings and all(numbered_kind(one) == "part" for one in headings)):
        return True
    # P1 is a machine's time as a heading, but a part as a label.
    numbered = all(numbered_kind(label) == "machine" and key_of(label)[0] not in "pts" for label in labels)
    numbered = numbered or all(key_of(label).startswith(("stage", "station")) for label in labels)
    named = 2 * sum(Heading.of(label).names_a_machine and not numbered_kind(label) for label in labels) > len(labels)
    if named and not across and corner_meaning in NAME_MEANINGS and not numbered:
        cause = f"{quoted(labels[0])} is like a machine, but stands under {quoted(corner)}"
        draft.doubt(f"{cause}; pass --layout machine-rows or --layout job-rows", "transposed")
        return False
    return not across and (numbered or named)


def _lettered_machines(draft: Draft) -> None:
    """A single letter is a symbol, as in p, r, d, w, only if the others are no machines called A, B, C."""
    letters = [column for column in draft.open_columns if re.fullmatch(r"[^\W\d_]", column.title)]
    letters = [column for column in letters if column.title < "\u3000"]
    if len(letters) > 1 and any(column.meaning in (None, "to", "machine", "setup", "id") for column in letters[1:]):
        for column in letters:
            if column.kind != "text" and (column is not draft.columns[0] or column.meaning not in NAME_MEANINGS):
                column.meaning = None
                column.decide(taken(Role.MACHINE, "one of a lettered series"))


def _are_row_labels(column: Column) -> bool:
    """Of the first column, under a heading that does not say so."""
    heading, draft = column.heading, column.draft
    if draft.meaning("order", "part") or not column.is_open:
        return False
    if column.meaning == "time" and (column.kind == "text" or (column.counts_up and len(draft.columns) > 2)):
        return True  # the corner says what the grid holds
    if re.search(r"[/\\]", column.title) and column.meaning != "due":
        return not column.repeats and not heading.names_a_machine
    is_machine = heading.names_a_machine and column.is_numeric
    if column.meaning is not None or is_machine:
        return False
    if column.kind == "text" or heading.identifies:
        return True
    if not column.is_numeric or draft.could_name_rows or not draft.block.has_header:
        return False
    others = _rivals(column)
    is_unique = not column.repeats and all(value.is_integer() for value in column.values)
    is_unlike = column.counts_up or column.holds_codes or _is_larger(column, others) or _is_odd_one(column, others)
    return not draft.block.headings[column.index] or (is_unique and is_unlike)


def _could_be_sizes(lots: Column) -> bool:
    """Lots' numbers rise. Where they only count the rows, the parts are P1, P2 and so on."""
    return lots.is_numeric and (lots.counts_up or lots.values != sorted(set(lots.values)) or max(lots.values) < 1_000)


def _decide_steps(draft: Draft, naming: list[Column]) -> None:
    """With these, a row is an operation, and its times are those of the machines that can do it."""
    for column in draft.meaning("step"):
        if not column.is_open or draft.with_role(Role.STEP, Role.PART_STEP):
            continue
        if not naming and column.share(part_and_step) == 1:
            column.decide(taken(Role.PART_STEP, "its heading, and labels that end in a number"))
        elif naming and (naming[0].repeats or "" in naming[0].sample or column.names in ({"1"}, {"10"})):
            column.decide(taken(Role.STEP))
        elif naming and column.is_numeric and column.key in phrases("signs", "steps") and column.repeats:
            column.decide(doubted("could number the operations, though no part has two", "step", "machine", "ignore"))


def route(column: Column) -> Guess | None:
    if column.meaning != "route" or column.kind == "blank":
        return None
    if any(len(split_route(text)) > 1 for text in column.texts):
        return taken(Role.ROUTE)
    return None if len(column.names) == 1 else doubted("could give each part a route of its own", "route", "ignore")


def heading_in_doubt(column: Column) -> Guess | None:
    if not column.is_numeric or not any(column.values):
        return None
    if column.meaning == "date":
        return doubted("could be due dates, release dates or neither", "due", "release", "machine", "ignore")
    if column.meaning == "wait":
        cause, choices = "could be a machine, or a wait after the machine to its left", ("machine", "wait", "ignore")
        if re.match("wait|wart|delay|lag", column.key):
            return doubted(cause, *choices)
        return Guess(
            Role.MACHINE, because="a process", warning=f"it {cause}, and was taken for a machine", choices=choices
        )
    if column.meaning in ("remaining", "parallel", "rate") and not column.draft.meaning("quantity"):
        return doubted("could be a quantity, or something else", "quantity", "machine", "ignore")
    return None


def machine_by_heading(column: Column) -> Guess | None:
    heading = column.heading
    is_an_identifier = heading.identifies and not numbered_kind(heading.name) and words_of(heading.name)[-1].isalpha()
    if not heading.names_a_machine or is_an_identifier or column.measure.unit == "other" or column.kind == "date":
        return None
    if heading.hint in ("done", "remaining", "state", "queue", "wait") or column.measure.unit == "pieces":
        return doubted("names a machine, but may hold no times", "machine", "ignore") if column.is_numeric else None
    return taken(Role.MACHINE) if column.kind != "text" or numbered_kind(heading.name) else None


def machine_of_a_stage(column: Column) -> Guess | None:
    """ "Stage 1 M2" is one of the machines that can do step 1."""
    match = re.fullmatch(r"(\D+) (\d{1,4}) (\D+ \w+)", " ".join(words_of(column.heading.name)))
    if match and key_of(match[1]) in phrases("signs", "stages") and numbered_kind(match[3]) == "machine":
        column.map.step = column.map.step or int(match[2]) or None
        return taken(Role.MACHINE, "its heading, which names a stage and a machine")
    return None


def role_word_in_heading(column: Column) -> Guess | None:
    hint = column.heading.hint
    if (
        column.meaning is None
        and column.is_numeric
        and hint in FACTS
        and hint != "allowed"
        and not re.search("(er|ing)$", column.key)
    ):
        is_plain = not column.heading.identifies and column.measure.unit != "other"
        return doubted("could be a machine or not", str(hint), "machine", "ignore") if is_plain else None
    return None


def _could_be_a_machine(column: Column) -> bool:
    heading = column.heading
    is_identifier = heading.identifies and not words_of(heading.name)[-1].isdigit()
    is_explained = heading.hint not in (None, "machine", "step", "time", "setup", "order", "part", "allowed", "index")
    is_explained = is_explained and not (re.search("(er|ing)$", column.key) or stem_of(heading.name))
    fits = column.meaning in (None, "machine", "step", "to", "from") and column.measure.unit not in ("other", "pieces")
    return fits and column.kind in ("number", "duration", "blank") and not is_identifier and not is_explained


def _rivals(column: Column) -> list[Column]:
    others = (other for other in column.draft.columns[:_MOST_COMPARED] if other is not column)
    return [other for other in others if other.role == Role.MACHINE or (other.is_open and _could_be_a_machine(other))]


def _sizes(columns: list[Column]) -> list[float]:
    return [value for column in columns for value in column.values[:_MOST_COMPARED] if value > 0]


def _is_larger(column: Column, others: list[Column]) -> bool:
    own, sizes = _sizes([column]), _sizes(others)
    return bool(own and sizes and min(own) > max(sizes)) and (
        statistics.median(own) > OTHER_ORDER_OF_SIZE * statistics.median(sizes)
    )


def _is_smaller(column: Column, others: list[Column]) -> bool:
    own, sizes = _sizes([column]), _sizes(others)
    return bool(len(others) > 1 and len(own) > 3 and sizes and max(own) < min(sizes)) and (
        OTHER_ORDER_OF_SIZE * max(own) < statistics.median(sizes)
    )


def _is_odd_one(column: Column, others: list[Column]) -> bool:
    stems = {stem_of(other.heading.name) if numbered_kind(other.heading.name) else None for other in others}
    return len(others) > 1 and len(stems) == 1 and None not in stems and not column.title.isdigit()


def _unlike_times(column: Column, others: list[Column]) -> Guess | None:
    values, is_first = column.values, column is column.draft.columns[0]
    steps = set(np.diff(values))
    rises = len(values) > 4 and min(steps) > 0
    if not column.draft.block.headings[column.index]:
        return (
            ignored("row numbers") if column.counts_up else doubted("has numbers, but no heading", "machine", "ignore")
        )
    if column.is_sum_of(others):
        return ignored("the sum of other columns")
    if column.holds_codes:
        return taken(Role.INFO, "codes")
    is_unnamed = is_first and not column.draft.with_role(*NAMING)
    if (column.counts_up and len(values) > 3) or (rises and (len(steps) == 1 or is_unnamed)):
        return doubted("rises from row to row, as a numbering does", "machine", "part" if is_first else "ignore")
    if _is_larger(column, others) or _is_smaller(column, others) or min(values, default=0) < 0:
        return doubted("has numbers of another size than the machines' times", "machine", "ignore", "due", "quantity")
    if _is_odd_one(column, others):
        return doubted("stands among machines that are all numbered", "machine", "ignore", "due", "quantity")
    return None


def _evidence_of_a_machine(column: Column, others: list[Column]) -> str | None:
    draft, stem = column.draft, stem_of(column.heading.name)
    sure = [other for other in others if other.heading.names_a_machine]
    if column.unit:
        return "its unit of time"
    if column.title.isdigit() or (stem and any(stem_of(other.heading.name) == stem for other in others)):
        return "one of a numbered series"
    if re.search("(ing|ung|ion|age|ado|ura)$", column.key) and sure:
        return "a process, beside machines"
    if sure and sure[0].index < column.index < sure[-1].index:
        return "it stands between machines"
    says_times = any(meaning_within("sheets", text) == "parts" for text in draft.block.captions[:1])
    return "the table's title" if says_times or (not sure and "time" in key_of(draft.title)) else None


def machine_by_values(column: Column) -> Guess | None:
    if not _could_be_a_machine(column):
        return None
    if not column.draft.block.has_header:
        return taken(Role.MACHINE, "numbers, in a table with no header")
    others = _rivals(column)
    if column.index < _MOST_COMPARED and (unlike := _unlike_times(column, others)):
        return unlike
    if re.search("[^s]s$", column.key) and not column.unit and any(one.heading.names_a_machine for one in others):
        return doubted("could be a machine, or count something", "machine", "quantity", "ignore")
    if because := _evidence_of_a_machine(column, others):
        return taken(Role.MACHINE, because)
    if column.kind == "blank":
        return taken(Role.MACHINE, "it is empty, beside machines") if others else None
    return Guess(
        Role.MACHINE, because="its numbers are like times", warning=_NO_EVIDENCE, choices=("machine", "ignore")
    )


def _doubt_without_evidence(draft: Draft) -> None:
    """Where no column is surely a machine's, this may be no table of times at all."""
    machines, first = draft.with_role(Role.MACHINE), draft.columns[0]
    weak = [column for column in machines if column.map.warning == _NO_EVIDENCE]
    if len(weak) < len(machines) or draft.meaning("time") or draft.map.because == "the mapping":
        return
    runs = len(list(groupby(first.sample)))
    if len(draft.columns) > 2 and 1 < runs == len(first.names) <= len(first.sample) / 2 and not draft.meaning("family"):
        roles = "name the columns with --column HEADING=part, =step, =machine and =time"
        draft.doubt(f"{quoted(first.title)} repeats, as with a row for each operation; {roles}", "holds")
    others = [column for column in draft.open_columns if column.is_numeric and column.meaning not in ("id", "index")]
    for column in weak if len(weak) <= max(len(others), 1) else ():
        column.decide(doubted("has numbers, but nothing says that they are a machine's times", "machine", "ignore"))


def _decide_time_columns(draft: Draft) -> None:
    machines = draft.with_role(Role.MACHINE)
    for column in draft.meaning("time"):
        if column.is_given:
            column.map.role = Role.MACHINE
        elif not column.is_open or column.kind == "text":
            continue
        elif not machines:
            column.decide(taken(Role.MACHINE, "the times of the only machine"))
        elif column.is_sum_of(machines):
            column.decide(ignored("the sum of other columns"))
        else:
            column.decide(doubted("names no machine, though other columns do", "machine", "ignore"))


def _pair_own_setups(draft: Draft) -> None:
    """Columns like "Saw setup", with the column of their machine."""

    def bare(column: Column) -> str:
        words = words_of(column.heading.name)
        return "".join(word for word in words if meaning_in("roles", word) not in ("setup", "time") or len(word) < 2)

    hinted = [one for one in draft.with_role(Role.MACHINE) if one.heading.hint == "setup" and not one.is_given]
    setups = hinted + [one for one in draft.meaning("setup") if one.map.machine is None and one.kind != "text"]
    machines = {bare(column): column for column in draft.with_role(Role.MACHINE) if column not in setups}
    lone = next(iter(machines.values())) if len(machines) == 1 else None
    for setup in (setup for setup in setups if setup.is_open or setup.role in (Role.MACHINE, Role.SETUP)):
        if machine := machines.pop(bare(setup), None) or (lone if setup.meaning == "setup" else None):
            setup.decide(taken(Role.SETUP, f"its heading, and that of {quoted(machine.title)}"))
            setup.map.machine = machine.map.machine or machine.heading.name
        else:
            cause = "looks like setups, but of no one machine, as 'Saw setup' would be"
            setup.decide(doubted(cause, "machine", "ignore"))


def _name_machines(draft: Draft) -> None:
    seen = set()
    for number, column in enumerate(draft.with_role(Role.MACHINE), 1):
        column.map.machine = name = column.map.machine or column.heading.name or f"M{number}"
        if name in seen:
            column.decide(
                doubted(f"is the machine {quoted(name)} again, which is right only if parts come back to it", "machine")
            )
        seen.add(name)


def decide_wide(draft: Draft, known_machines: set[str], is_by_step: bool) -> None:
    """`known_machines` are those that other tables name. With `is_by_step`, another grid has the machines."""
    draft.apply([leftovers.calculation])
    _lettered_machines(draft)
    for column in draft.open_columns:
        if column.is_numeric and not column.meaning and loose(column.heading.name) in known_machines:
            column.decide(taken(Role.MACHINE, "another table names it as one"))
        elif names_lots(column) and not draft.meaning("order") and not _could_be_sizes(column):
            column.meaning = "order"
    if _are_row_labels(first := draft.columns[0]):
        first.meaning = "id"
    draft.apply((*PART_RULES, route))
    has_names = draft.could_name_rows or not draft.meaning("step")
    naming = naming_columns(draft) if has_names and not draft.with_role(Role.PART_STEP) else []
    _decide_steps(draft, naming)
    name_rows(draft, naming or ([] if draft.with_role(Role.PART_STEP) else naming_columns(draft)))
    draft.apply((heading_in_doubt, machine_of_a_stage, machine_by_heading, role_word_in_heading))
    draft.apply([machine_by_values])
    _doubt_without_evidence(draft)
    if not is_by_step:
        _decide_time_columns(draft)
        _pair_own_setups(draft)
    _name_machines(draft)
    settle_rivals(draft)
