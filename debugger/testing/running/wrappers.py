"""Scripts that stand in for the simulators on the test's PATH, and a cache for Verilator's C++ compiles.

A wrapper records how the real program was called, which tells us the testbench's files, macros and top module whatever
Makefile or script lies in between. Otherwise it changes nothing, unless the run is one with our probes in it.
"""

from __future__ import annotations

import os
import shlex
import shutil

from debugger.testing.running.transcript import CALLED, CLOSING, OPENING, RETURNED, SEPARATOR

PIPE, PROBED, REUSE = "GATEHOUND_PIPE", "GATEHOUND_PROBED", "GATEHOUND_REUSE"  # variables of the environment

_WRAPPER = f"""#!/bin/sh
record() {{ [ -p "${PIPE}" ] && printf '%s' "{OPENING}$1{CLOSING}" >> "${PIPE}"; }}
call="{CALLED}@TOOL@{SEPARATOR}$(pwd -P)"
for word; do call="$call{SEPARATOR}$word"; done
record "$call"
if [ -n "${PROBED}" ]; then @PROBED@; fi
@PROGRAM@ "$@"
code=$?
record "{RETURNED}@TOOL@{SEPARATOR}$code"
exit $code
"""
_WHEN_PROBED = {
    "iverilog": ":",
    "vvp": 'for word; do shift; case $word in -none|-fst*|-lxt*|-lx2*) ;; *) set -- "$@" "$word";; esac; done',
    "verilator": 'set -- "$@" -Wno-fatal',  # our probes are not written to the project's rules of lint
}

# Most of a build is Verilator's own library, which no edit changes. The model's objects are reused only where many
# edits share one build; the key then covers the source and each header beside it.
_OBJECT_CACHE = f"""#!/bin/sh
previous= object=
for source; do [ "$previous" = -o ] && object=$source; previous=$source; done
case $source in
*/include/verilated*.cpp) key=$(printf '%s\\n' "$@" | cksum);;
*) [ -n "${REUSE}" ] || exec "$@"
   key=$({{ printf '%s\\n' "$@"; cat "$source" ./*.h; case $source in *__ALL.cpp) cat ./*.cpp;; esac; }} | cksum);;
esac
[ -n "$object" ] || exec "$@"
kept=@FOLDER@/$(printf '%s' "$key" | tr ' \\t' --)-${{object##*/}}
[ -f "$kept" ] && exec cp "$kept" "$object"
"$@" || exit
cp "$object" "$kept.$$" && mv "$kept.$$" "$kept"
exit 0
"""


def environment_with_wrappers(folder: str) -> dict[str, str]:
    """Writes the scripts into `folder`, which is new."""
    programs, objects = os.path.join(folder, "bin"), os.path.join(folder, "objects")
    os.makedirs(programs)
    os.makedirs(objects)
    for tool, when_probed in _WHEN_PROBED.items():
        if program := shutil.which(tool):
            script = _WRAPPER.replace("@TOOL@", tool).replace("@PROBED@", when_probed)
            _write_script(
                os.path.join(programs, tool), script.replace("@PROGRAM@", shlex.quote(os.path.abspath(program)))
            )
    cache = os.path.join(programs, "gatehound-objects")
    _write_script(cache, _OBJECT_CACHE.replace("@FOLDER@", shlex.quote(objects)))
    environment = dict(os.environ)
    environment["PATH"] = programs + os.pathsep + environment.get("PATH", os.defpath)
    if os.access(cache, os.X_OK):
        environment.setdefault("OBJCACHE", os.path.basename(cache))
    return environment


def _write_script(path: str, text: str) -> None:
    with open(path, "wb") as stream:
        stream.write(os.fsencode(text))
    os.chmod(path, 0o755)
