from debugger.vectors.model import concatenate
from debugger.vectors.names import Names
from debugger.vectors.options import VectorOptions
from debugger.vectors.read import read_file


def read_observations(paths, netlist, scope=None, clock=None, signals=(), radix=None, columns=(), is_strict=False):
    names, options = Names(netlist), VectorOptions(scope, clock, tuple(signals), radix, tuple(columns), is_strict)
    return concatenate([read_file(path, names, options) for path in paths])
