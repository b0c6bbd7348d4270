import json
import re

import numpy as np
import pytest

import gpucms
from helpers import CPU

# Of Taillard's paper, in the order of his instances.
LOWER_BOUNDS = """
1232 1290 1073 1268 1198 1180 1226 1170 1206 1082 1448 1479 1407 1308 1325 1290 1388 1363 1472 1356
1911 1711 1844 1810 1899 1875 1875 1880 1840 1900 2712 2808 2596 2740 2837 2793 2689 2667 2527 2776
2907 2821 2801 2968 2908 2941 3062 2959 2795 3046 3480 3424 3351 3336 3313 3460 3427 3383 3457 3438
5437 5208 5130 4963 5195 5063 5198 5038 5385 5272 5759 5345 5623 5732 5431 5246 5523 5556 5779 5830
5851 6099 6099 6072 6009 6144 5991 6084 5979 6298 10816 10422 10886 10794 10437 10255 10761 10663 10348 10616
10979 10947 11150 11127 11132 11085 11194 11126 10965 11122 25922 26353 26320 26424 26181 26401 26300 26429 25891 26315
"""


def taillards_bound(times):
    before, after = times.cumsum(axis=1) - times, times[:, ::-1].cumsum(axis=1)[:, ::-1] - times
    return max((before.min(axis=0) + times.sum(axis=0) + after.min(axis=0)).max(), times.sum(axis=1).max())


def test_each_of_taillards_flow_shops_has_his_lower_bound():
    found = [taillards_bound(gpucms.read(f"taillard:{number}").times) for number in range(1, 121)]
    assert found == list(map(int, LOWER_BOUNDS.split()))


def test_they_equal_the_published_files(data):
    files = [file for name in ("taillard", "blocking") for file in (data / name).glob("ta*.txt")]
    assert len(files) > 40
    for file in files:
        named = gpucms.read(f"taillard:{file.stem}")
        assert (named.name, np.array_equal(named.times, gpucms.read(file).times)) == (file.stem, True)


def test_a_name_takes_the_options_of_a_file(run):
    solved = json.loads(run("solve", "taillard:1", "--generations", 1, "--transfer", "no-wait", "--json").out)
    assert (solved["instance"], solved["objective"] >= 1486) == ("ta001", True)
    assert gpucms.read("Paper:15").shape == (100, 20, 8)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        *((f"taillard:{own}", "there are taillard:1 to taillard:120") for own in ("0", "121", "", "x", "9-2", "1.5")),
        ("paper:16", "there are paper:1 to paper:15"),
        ("taillard:1-3", "these are 3 instances"),
    ],
)
def test_a_name_that_is_no_instance_is_refused(name, cause):
    with pytest.raises(gpucms.InputError, match=f"^{re.escape(name)}: {cause}"):
        gpucms.read(name)


def test_a_batch_takes_ranges_and_goes_on_from_any_folder(run, tmp_path, monkeypatch):
    (tmp_path / "best.csv").write_text("file,best_known\nta001,1278\ntaillard:2,1359\n")
    options = "--generations", 1, "--backend", CPU, "--reference", tmp_path / "best.csv", "--json"

    def batch(out):
        return json.loads(run("batch", "taillard:1-2", "taillard:002", "--out", tmp_path / out, *options).out)

    rows = batch("first")["summary"]
    assert [(row["file"], row["instance"], row["reference"]) for row in rows] == [
        ("taillard:1", "ta001", 1278),
        ("taillard:2", "ta002", 1359),
    ]
    monkeypatch.chdir(tmp_path)
    assert (batch("first")["skipped"], batch("second")["solved"]) == (2, 2)
    compared = json.loads(run("compare", "first", "second", "--reference", "best.csv", "--json").out)
    assert compared["against_the_first"][0]["ties"] == 2


def test_the_experiment_has_a_row_for_each_problem(run):
    found = json.loads(run("experiment", "--problems", 2, "--time-limit", 0.05, "--backend", CPU, "--json").out)
    assert [(one["parts"], one["exact"]["objective"]) for one in found["problems"]] == [(4, 28), (5, 71)]
    assert all(one["exact"]["lower_bound"] <= min(one["paper"], one["memetic"]) for one in found["problems"])
    assert re.search(r"4 x 3 x 2 .* 28, proved", run("experiment", "--problems", 1, "--time-limit", 0.05).out)
