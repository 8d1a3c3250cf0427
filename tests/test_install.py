import os
import subprocess
import sys
import zipfile

from tests.support import ROOT, package


def test_the_wheel_works_outside_the_checkout(tmp_path):
    package("hatchling")
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
        assert {"tui/app.tcss", "debugger/report/result.schema.json", "debugger/py.typed"} <= set(wheel.namelist())
    program = "import debugger.cli as c, designs; print(designs.__file__); c.main(['demo', 'uart']); "
    program += "c.main(['demo', 'rtl'])"
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site"), "PATH": ""}  # no Yosys and no Icarus
    run = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert run.stdout.startswith(str(tmp_path / "site"))
    assert "bits/carry1" in run.stdout
    assert "should be x[0] || y[0]" in run.stdout
