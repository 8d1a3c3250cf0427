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
