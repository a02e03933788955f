import subprocess
import sys


def test_importing_loads_neither_matplotlib_nor_sympy():
    program = "import sys, queueing; print([name for name in ('matplotlib', 'sympy') if name in sys.modules])"
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "[]"
