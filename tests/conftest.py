import os

import pytest

from tests.support import hold_to_backend


@pytest.fixture(autouse=True, scope="session")
def private_cache(tmp_path_factory):
    os.environ["GATEHOUND_CACHE"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture(params=["interpreted", "compiled"])
def backend(request, monkeypatch):
    """Holds the simulator to one back end."""
    hold_to_backend(monkeypatch, request.param)
    return request.param


@pytest.fixture
def all_arrays_are_memories(monkeypatch):
    monkeypatch.setattr("debugger.netlist.readers.options.REGISTER_BITS", 0)
