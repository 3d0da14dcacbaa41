"""The package as others get it: built from the sdist, imported lightly, and called from their own Cython."""

import os
import shutil
import subprocess
import sys
import textwrap
import zipfile
from pathlib import Path

import pytest

import ucfast

ROOT = Path(__file__).parent.parent
pytestmark = pytest.mark.process

OUTSIDE = """
from libc.stdint cimport uint64_t
from ucfast._core cimport bit_sweep, pair_loop

def both():
    cdef uint64_t[4] groups = [0, 1, 2, 3]
    cdef double[4] values = [0, 9, 1, 50]
    cdef double[2] start = [5, 7]
    cdef double[2] stop = [1, 2]
    cdef double[4] out
    cdef int status
    with nogil:
        status = pair_loop(groups, values, 4, groups, out, 4, start, stop, 2, -1)
        status += bit_sweep(values, start, stop, 2, -1)
    return status, list(out), list(values)
"""


def run(*arguments, cwd, **environment):
    done = subprocess.run(
        [sys.executable, *arguments], cwd=cwd, env=os.environ | environment, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture
def installed(tmp_path_factory):
    """A folder that holds the wheel's contents. It is compiled without optimisation, to save time."""
    folder = tmp_path_factory.mktemp("package")
    ignored = shutil.ignore_patterns(".*", "build", "*.egg-info", "*.so", "__pycache__")
    source = shutil.copytree(ROOT, folder / "source", ignore=ignored)
    run("-m", "build", "--no-isolation", "--outdir", folder, cwd=source, UCFAST_CFLAGS="-O0")
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        wheel.extractall(folder / "site")
    return folder / "site"


def test_the_wheel_built_from_the_sdist_solves_and_serves_an_outside_extension(installed, tmp_path):
    script = "import ucfast; print(ucfast.__file__, ucfast.solve(ucfast.example('kazarlis')))"
    printed = run("-c", script, cwd=tmp_path, PYTHONPATH=str(installed))
    assert printed.startswith(str(installed))
    assert "optimal, cost 563,937.69" in printed
    assert {"py.typed", "_core.pyi", "_core.pxd"} <= {path.name for path in (installed / "ucfast").iterdir()}

    (tmp_path / "outside.pyx").write_text(OUTSIDE)
    run("-m", "Cython.Build.Cythonize", "-i", "-3", "outside.pyx", cwd=tmp_path, PYTHONPATH=str(installed))
    printed = run("-c", "import outside; print(outside.both())", cwd=tmp_path, PYTHONPATH=str(installed))
    assert printed.strip() == str((0, [0.0, 5.0, 1.0, 6.0], [0.0, 5.0, 1.0, 6.0]))


def test_importing_and_a_small_solve_load_only_numpy(tmp_path):
    script = """
        import sys, numpy
        before = {name.split(".")[0] for name in sys.modules}
        import ucfast
        ucfast.solve(ucfast.Problem([ucfast.Unit("G", 0, 9, 1, 1)], [5]))
        print(*{name.split(".")[0] for name in sys.modules} - before - sys.stdlib_module_names)
    """
    loaded = run("-c", textwrap.dedent(script), cwd=tmp_path, PYTHONPATH=str(ROOT)).split()
    assert [name for name in loaded if "cython" not in name.lower()] == ["ucfast"]


def test_every_public_name_exists():
    assert all(getattr(ucfast, name) for name in ucfast.__all__)
