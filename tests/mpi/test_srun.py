"""Tasks that srun started with no PMI are refused. The variables are those of srun's manual; no Slurm is needed."""

import os

import pytest

from ferrokin import InputError
from ferrokin.launcher import launched
from ferrokin.registry import default_name
from ferrokin_lab.cli.main import invoke
from support.stored_runs import run, small_case

BATCH_SCRIPT = {"SLURM_JOB_ID": "7", "SLURM_NTASKS": "4", "SLURM_PROCID": "0"}
FIRST_TASK = BATCH_SCRIPT | {"SLURM_STEP_ID": "0", "SLURM_STEP_NUM_TASKS": "4"}
LAST_TASK = FIRST_TASK | {"SLURM_PROCID": "3"}
TERMINAL = {"SLURM_PTY_PORT": "40000"}


@pytest.fixture
def slurm(monkeypatch):
    def enter(variables, terminal=False):
        for name, value in variables.items():
            monkeypatch.setenv(name, value)
        monkeypatch.setattr(os, "isatty", lambda descriptor: terminal)

    return enter


@pytest.mark.parametrize("task", [FIRST_TASK, LAST_TASK, FIRST_TASK | TERMINAL], ids=["first", "last", "from a shell"])
def test_each_task_refuses_a_simulation(slurm, task):
    slurm(task)
    with pytest.raises(InputError, match=r"4 tasks with no PMI.*srun --mpi=pmix"):
        small_case().simulation()


@pytest.mark.parametrize("options", [[], ["--backend", "cpu"]], ids=["default", "cpu"])
def test_the_command_refuses_before_it_writes(slurm, tmp_path, capsys, options):
    slurm(FIRST_TASK)
    assert invoke(["run", "laminate", "--out", str(tmp_path / "run"), *options]) == 2
    assert "srun --mpi=pmix" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_a_task_may_run_on_a_backend_that_it_names_but_stores_nothing(slurm, tmp_path):
    slurm(LAST_TASK)
    case = small_case({"backend.name": "numpy"})
    assert case.simulation().run(0.01).time == 0.01
    with pytest.raises(InputError, match="4 copies would write to one folder"):
        run(case, tmp_path / "run")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("variables", "terminal"),
    [
        (BATCH_SCRIPT, False),
        (FIRST_TASK | {"SLURM_STEP_NUM_TASKS": "1"}, False),
        (FIRST_TASK | TERMINAL, True),
        (FIRST_TASK | {"PMI_RANK": "0", "PMI_SIZE": "1"}, False),
    ],
    ids=["batch script", "one task", "interactive shell", "mpiexec -n 1"],
)
def test_a_process_on_its_own_runs(slurm, tmp_path, variables, terminal):
    slurm(variables, terminal)
    assert default_name("backend") == "cpu"
    assert run(small_case({"backend.name": "numpy", "time.end": 0.01}), tmp_path / "run").status == "finished"


@pytest.mark.parametrize("pmi", [{"PMIX_RANK": "3"}, {"PMI_RANK": "3", "PMI_SIZE": "4"}], ids=["pmix", "pmi2"])
def test_tasks_with_pmi_share_a_run(slurm, pmi):
    slurm(LAST_TASK | pmi)
    assert launched() == (3, 4)
    assert default_name("backend") == "mpi"
