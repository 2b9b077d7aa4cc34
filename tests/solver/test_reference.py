import json
import subprocess
import sys

import pytest

TALKATIVE_SCIP = """
import ctypes, pyscipopt
from fmsg.cli import main

class Talkative(pyscipopt.Model):
    def optimize(self):
        for _ in range(2000):
            for stream in (1, 2):
                libc.write(stream, b"x" * 100, 100)
        super().optimize()

libc = ctypes.PyDLL(None)  # like SCIP, it keeps the GIL while it writes
pyscipopt.Model = Talkative
main()
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs the C library's write")
def test_a_long_solver_log_neither_hangs_the_solve_nor_reaches_the_user():
    words = ["solve", "valve3", "--method", "exact", "--json"]
    ended = subprocess.run(
        [sys.executable, "-c", TALKATIVE_SCIP, *words], capture_output=True, text=True, timeout=120
    )
    assert json.loads(ended.stdout)["status"] == "optimal" and ended.stderr == ""
