import importlib
import os

import pytest


@pytest.fixture(autouse=True, scope="session")
def private_cache(tmp_path_factory):
    os.environ["GATEHOUND_CACHE"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture(params=["interpreted", "compiled"])
def backend(request, monkeypatch):
    """Holds the simulator to one back end."""
    chosen = importlib.import_module(f"debugger.simulation.{request.param}")
    for user in ("baseline", "fault_simulation"):
        monkeypatch.setattr(f"debugger.simulation.{user}.backend_for", lambda work, budget: chosen)
    return chosen


@pytest.fixture
def all_arrays_are_memories(monkeypatch):
    monkeypatch.setattr("debugger.netlist.readers.options.REGISTER_BITS", 0)
