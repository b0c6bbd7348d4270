"""Batches side by side, on the instances that all of them have."""

import json
import os
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpucms.errors import InputError, quoted
from gpucms.formats.named import is_named
from gpucms.model.numbers import Number
from gpucms.model.objective import Weights
from gpucms.model.plans import some
from gpucms.model.remarks import warn
from gpucms.runs.summary import ALL_SIZES, InstanceRuns, by_size, gap_of

Key = tuple[str, str]  # an instance's file and name
_CURVE_POINTS = 200


@dataclass
class Runs:
    """Of one instance in one folder."""

    tally: InstanceRuns
    problem: object  # the rules and the weights, without which objectives cannot be compared
    histories: list[NDArray[np.float64]] = field(default_factory=list)


def _results_in(folder: Path) -> Iterator[dict[str, Any]]:
    if not folder.is_dir():
        raise InputError(f"{folder}: this is no folder; name those that `batch --out` has written")
    for file in sorted(folder.glob("*.seed*.json")):
        try:
            result = json.loads(file.read_bytes())
            _ = result["batch"]["source"] + result["instance"], result["objective"] + result["seconds"]
            result["history"] = np.array(result["history"], float).reshape(-1, 2)
            result["problem"] = result["rules"], Weights.among(result | {"objective": None})
        except (OSError, ValueError, KeyError, TypeError, RecursionError):
            raise InputError(f"{file}: this is no result of a batch, or a damaged one") from None
        if result.get("interrupted"):
            warn(f"{file} is left out, as its run was interrupted")
        else:
            yield result


def _runs_in(folder: Path) -> dict[Key, Runs]:
    found: dict[Key, Runs] = {}
    for result in _results_in(folder):
        source = result["batch"]["source"]
        source = source if is_named(Path(source)) else os.path.normpath(folder.resolve() / source)
        path, mark, number = source.rpartition("#")
        is_one_of_several = bool(mark) and number.isdecimal()
        tally = InstanceRuns(Path(path if is_one_of_several else source), result["instance"], is_one_of_several)
        tally.size = tuple(result["batch"].get("size", ()))
        runs = found.setdefault((source, result["instance"]), Runs(tally, result["problem"]))
        if runs.problem != result["problem"]:
            raise InputError(f"{folder}: the runs of {quoted(result['instance'])} differ in their rules or weights")
        runs.tally.add(result)
        runs.histories.append(result["history"])
    if not found:
        raise InputError(f"{folder}: there is no result of a batch here")
    return found


def _by_file_names(batches: list[dict[Key, Runs]]) -> list[dict[Key, Runs]]:
    """Batches from two machines have other paths. So the file's name counts, unless one batch has that twice."""
    counts = [Counter((Path(path).name, name) for path, name in batch) for batch in batches]
    ambiguous = {key for own in counts for key, count in own.items() if count > 1}

    def key_of(path: str, name: str) -> Key:
        return (path, name) if (Path(path).name, name) in ambiguous else (Path(path).name, name)

    return [{key_of(*key): runs for key, runs in batch.items()} for batch in batches]


def signed_rank_p(differences: Sequence[float]) -> float:
    """Wilcoxon's test, two-sided and exact. Zeros are dropped, and equal sizes share their mean rank."""
    values = np.array([one for one in differences if one])
    _, kinds, counts = np.unique(np.abs(values), return_inverse=True, return_counts=True)
    ranks = (2 * np.cumsum(counts) - counts + 1)[kinds]  # doubled, so that they are whole
    smaller = int(min(ranks[values > 0].sum(), ranks[values < 0].sum()))
    chances = np.eye(1, smaller + 1)[0]  # of each sum of ranks up to that, if signs fall by chance
    for rank in ranks.tolist():
        chances[rank:] += chances[: max(0, len(chances) - rank)].copy()
        chances /= 2
    return min(1.0, 2 * float(chances.sum()))


@dataclass
class Comparison:
    names: list[str]
    runs: list[list[Runs]]  # [instance][batch]
    references: list[Number]  # of each instance

    @classmethod
    def of(cls, folders: Sequence[Path], references: dict[str, Number] | None) -> "Comparison":
        """With no `references`, each instance's is the best that any run has found."""
        batches = _by_file_names(list(map(_runs_in, folders)))
        keys = dict.fromkeys(key for batch in batches for key in batch)
        left_out, rows, bests = defaultdict[str, list[str]](list), [], []
        for key in keys:
            own = [batch[key] for batch in batches if key in batch]
            if any(runs.problem != own[0].problem for runs in own):
                raise InputError(f"{quoted(key[1])} was solved with other rules or weights in some of the folders")
            found = min(min(runs.tally.objectives) for runs in own)
            best = found if references is None else own[0].tally.reference(references)
            if len(own) < len(batches) or not best:
                cause = "not every folder has them" if len(own) < len(batches) else "their reference is missing or 0"
                left_out[cause].append(key[1] or key[0])
            else:
                rows.append(own)
                bests.append(best)
        for cause, names in left_out.items():
            warn(f"left out, as {cause}: {some(names)}")
        if not rows:
            raise InputError("no instance is left to compare")
        return cls(list(map(str, folders)), rows, bests)

    @property
    def gaps(self) -> NDArray[np.float64]:
        """[instance][batch], of the mean over the seeds, in per cent."""
        pairs = zip(self.runs, self.references, strict=True)
        return np.array([[gap_of(fmean(one.tally.objectives), best) for one in own] for own, best in pairs])

    def to_dict(self) -> dict[str, Any]:
        gaps, groups = self.gaps, by_size([max(one.tally.size for one in own) for own in self.runs])
        sizes = [
            {"size": size, "instances": len(rows), "mean_gap_percent": gaps[rows].mean(axis=0).round(3).tolist()}
            for size, rows in groups.items()
            if size == ALL_SIZES or len(groups) > 2
        ]
        leads = (gaps[:, :1] - gaps).round(9).T
        pairs = [
            {
                "folder": name,
                "wins": int((own > 0).sum()),
                "ties": int((own == 0).sum()),
                "losses": int((own < 0).sum()),
            }
            | {"p_value": signed_rank_p(own.tolist())}
            for name, own in zip(self.names[1:], leads[1:], strict=True)
        ]
        return {"folders": self.names, "sizes": sizes, "against_the_first": pairs}

    def curves(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Shares of each instance's longest run, and [batch][share] the mean gap; NaN while any has no schedule."""
        shares, gaps = np.linspace(0, 1, _CURVE_POINTS + 1), []
        for own, best in zip(self.runs, self.references, strict=True):
            times = shares * max(run.seconds for runs in own for run in runs.tally.runs)
            reached = [
                [np.append(np.nan, one[:, 1])[np.searchsorted(one[:, 0], times + 1e-4)] for one in runs.histories]
                for runs in own
            ]
            gaps.append([100 * (np.mean(values, axis=0) / best - 1) for values in reached])
        return shares, np.mean(gaps, axis=0)
