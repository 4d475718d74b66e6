"""The first run, and caches that cannot be used. A tiny kernel stands in, since it compiles quickly."""

import json
import os
import subprocess
import sys

import pytest

from tests.tools import DATA, ROOT, environment, shell

KERNEL = """
import os
from numba.core import event
from robotorder.kernels.compiling import kernel
from robotorder.kernels.cache import Kernels

@kernel
def double(number):
    return 2 * number

class Log(event.Listener):
    def on_start(self, _):
        pass

    def on_end(self, ended):
        with open(os.environ["COMPILED"], "a") as log:
            print(os.getpid(), file=log)

event.register("numba:run_pass", Log())
KERNELS = Kernels([double], lambda: double(1), "tiny_warmup")
"""
RUN = """
import sys
sys.path.insert(0, "")
import tiny
from robotorder.clock import SearchClock
tiny.KERNELS.load(SearchClock(5))
print(tiny.double(21))
"""


class Installation:
    def __init__(self, folder):
        self.code, self.work, self.log = folder / "code", folder / "work", folder / "log"
        for each in self.code, self.work, folder / "temporary":
            each.mkdir()
        self.log.touch()
        (self.code / "tiny.py").write_text(KERNEL)
        (self.code / "tiny_warmup.py").write_text("import tiny\ntiny.KERNELS.compile()")
        self.settings = {
            "PYTHONPATH": os.pathsep.join(map(str, [ROOT, self.code])),
            "COMPILED": str(self.log),
            "TMPDIR": str(folder / "temporary"),
            "NUMBA_CACHE_DIR": "",
        }

    def start(self, script=RUN, **settings):
        # The parent has its libraries before it looks into the working folder.
        script = (
            "import filelock, robotorder.kernels.compiling, robotorder.kernels.cache\n" + script
        )
        return subprocess.Popen(
            [sys.executable, "-P", "-c", script],
            cwd=self.work,
            env=environment(**self.settings | settings),
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )

    def run(self, *script, **settings):
        out, err = self.start(*script, **settings).communicate()
        assert out == "42\n", err
        return err

    @property
    def compilations(self):
        return len(set(self.log.read_text().split()))

    def block_the_usual_folders(self):
        """A file in a folder's place stops even root."""
        (self.code / "__pycache__").touch()
        self.settings |= {"HOME": str(self.log), "XDG_CACHE_HOME": str(self.log)}


@pytest.fixture
def installation(tmp_path):
    return Installation(tmp_path)


@pytest.mark.slow
def test_of_several_first_runs_one_compiles_and_none_runs_the_working_folder(installation):
    (installation.work / "random.py").write_text("open('ran', 'w')")
    runs = [installation.start() for _ in range(3)]
    assert [each.communicate() for each in runs] == [("42\n", "")] * 3
    assert installation.compilations == 1
    assert not (installation.work / "ran").exists()


@pytest.mark.slow
def test_a_cache_that_is_cut_short_or_from_another_processor_is_made_again_once(installation):
    installation.run()
    for ending in "nbi", "nbc":
        (file,) = (installation.code / "__pycache__").glob(f"*.{ending}")
        file.write_bytes(file.read_bytes()[:-20])
        assert installation.run() == ""
    assert installation.compilations == 3
    assert [installation.run(NUMBA_CPU_NAME="generic") for _ in range(2)] == ["", ""]
    assert installation.compilations == 4


@pytest.mark.slow
def test_where_the_usual_folders_cannot_be_written_another_is_used(installation):
    installation.block_the_usual_folders()
    assert [installation.run() for _ in range(2)] == ["", ""]
    assert installation.compilations == 1


def test_a_folder_that_others_can_write_is_not_used_and_the_slow_start_is_explained(installation):
    installation.block_the_usual_folders()
    shared = installation.code.with_name("temporary") / f"msscheck-kernels-{os.getuid()}"
    shared.mkdir()
    shared.chmod(0o777)
    assert "could not be stored in any folder; set NUMBA_CACHE_DIR" in installation.run()
    assert list(shared.iterdir()) == []


@pytest.mark.slow
def test_a_full_disk_only_makes_it_slow(installation):
    limited = "import resource\nresource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))\n" + RUN
    assert "could not be stored in" in installation.run(limited)


@pytest.mark.slow
@pytest.mark.parametrize("options", [["free", "--mix", 2], ["makespan"]])
def test_the_searches_run_as_plain_python(tmp_path, options):
    text = (DATA / "unlike.toml").read_text().replace("quantity = 24", "quantity = 4")
    (tmp_path / "t.toml").write_text(text)
    arguments = "solve", tmp_path / "t.toml", "--time-limit", 60, "--json", "--method", *options
    plain = shell(*arguments, NUMBA_DISABLE_JIT="1", PYTHONWARNINGS="error::RuntimeWarning")
    assert json.loads(plain.stdout)["status"] == "optimal"
    assert plain.stdout == shell(*arguments).stdout


@pytest.mark.slow
def test_machine_code_that_is_damaged_within_its_length_is_not_run(installation):
    installation.run()
    (code,) = installation.code.rglob("*.nbc")
    whole = code.read_bytes()
    text = whole.index(b"\x7fELF") + 64  # The machine code follows the header.
    code.write_bytes(whole[:text] + bytes(64) + whole[text + 64 :])
    installation.run()
    installation.run()
    assert installation.compilations == 2
