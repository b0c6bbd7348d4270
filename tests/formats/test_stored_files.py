"""Files written by earlier releases. Never write them again: add a folder for each new version."""

import shutil

import pytest

import gpucms
from helpers import CPU, ROOT, read_json

STORED = ROOT / "tests" / "stored" / "version-1"
EXPECTED = gpucms.Instance(
    [[1.5, 0, 3], [2, 4, 0], [0, 6, 2], [5, 1, 1]],
    cell_machines=[[1, 1, 0], [0, 0, 1]],
    move_costs=[2, 0.5],
    setups=[[[1, 2, 3], [4, 5, 6]], [[7, 8, 9], [1, 1, 2]]],
    allowed=[[1, 1], [0, 1], [1, 1], [1, 0]],
    parts=["007", "=Bolt", "Gehäuse", "Total"],
    machines=["Saw", "Mill", "Due date"],
    cells=["West", "East"],
    rules=gpucms.Rules("anticipatory", "bypass"),
    name="stored",
)


@pytest.mark.parametrize("name", ["instance.json", "instance.xlsx", "tables"])
def test_instances_open_whole(name):
    assert gpucms.read(STORED / name) == EXPECTED


def test_a_result_scores_the_same_and_keeps_its_fields():
    stored = read_json(STORED / "result.json")
    now = gpucms.evaluate(EXPECTED, stored).to_dict()
    assert now.keys() >= stored.keys()
    assert all(now[name] == stored[name] for name in ("objective", "makespan", "move_cost", "sequence", "rules"))


@pytest.mark.parametrize("algorithm", ["memetic", "paper"])
def test_a_checkpoint_resumes(algorithm, tmp_path):
    path = shutil.copy(STORED / f"{algorithm}.checkpoint", tmp_path)
    as_saved, further = (
        gpucms.solve(EXPECTED, algorithm=algorithm, generations=n, checkpoint=path, backend=CPU) for n in (0, 5)
    )
    assert (as_saved.seed, as_saved.population, as_saved.generations, further.generations) == (7, 4, 2, 5)
    assert further.objective <= as_saved.objective
