"""What tests need from outside the checkout. Without it they skip, or fail under CI."""

import importlib
import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent


def _lacking(what):
    if os.environ.get("CI") == "true":
        pytest.fail(f"{what} is required under CI")
    pytest.skip(f"{what} is not available")


def shared(relative=""):
    path = ROOT.parent / "shared" / relative
    return path if path.exists() else _lacking(f"../shared/{relative}")


def tool(name):
    return shutil.which(name) or _lacking(name)


def package(name):
    try:
        return importlib.import_module(name)
    except ImportError:
        return _lacking(name)


def hold_to_backend(monkeypatch, name):
    """Make every run with state "interpreted", or "compiled"."""
    kernel = {"interpreted": None, "compiled": object()}[name]
    monkeypatch.setattr("debugger.simulation.baseline.interprets", lambda work: kernel is None)
    monkeypatch.setattr("debugger.simulation.x_optimism.interprets", lambda work: kernel is None)
    monkeypatch.setattr("debugger.simulation.fault_simulation.kernel_for", lambda work: kernel)
    monkeypatch.setattr("debugger.simulation.fault_simulation.is_compiling", lambda: False)
