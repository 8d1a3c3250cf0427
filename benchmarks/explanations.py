"""What `why` and `why_not` cost with no diagnosis before them, and that they never clear a planted gate."""

from __future__ import annotations

import random
import sys
import time
from collections import Counter
from statistics import median

from benchmarks.measuring import case_of, inputs_of, parser_with_shared, planted_in
from debugger import Inspection, check, load, why, why_not

_SETS = ("injected", "golden", "sequential", "mapped", "clocks", "memories", "failing-run", "rtl", "traces")


def main() -> None:
    parser = parser_with_shared(__doc__)
    parser.add_argument("sets", nargs="*", default=_SETS)
    parser.add_argument("--every", type=int, default=1, metavar="N", help="take every Nth case")
    arguments = parser.parse_args()
    print(
        "| Cases | Planted: confirmed, undecided, cleared | Largest core | `why`, median and worst | Random gates "
        "cleared | `why_not`, median and worst |\n" + "|---" * 6 + "|"
    )
    for name in arguments.sets:
        folders = [p.parent for p in sorted(arguments.shared.resolve().glob(f"cases/{name}/*/case.json"))]
        standings, cleared, largest, whys, why_nots = Counter[str](), 0, 0, [], []
        for folder in [folder for folder in folders if planted_in(case_of(folder))][:: arguments.every]:
            case, planted = load(inputs_of(folder)), planted_in(case_of(folder))
            places = list(Inspection(case).gates())
            gates = [p.name for p in places if p.name in planted or f"{p.file.split('/')[-1]}:{p.line}" in planted]
            if not gates or not check(case).failing:
                continue
            start = time.process_time()
            explanation = why(case, gates)
            whys.append(time.process_time() - start)
            standings[explanation.standing] += 1
            largest = max([largest, *(len(core.gates) for core in explanation.cores)])
            for place in random.Random(0).sample(places, 2):
                start = time.process_time()
                cleared += why_not(case, place.name).standing == "cleared"
                why_nots.append(time.process_time() - start)
            print(folder.name, len(gates), explanation.standing, f"{whys[-1]:.2f} s", file=sys.stderr)
        planted_cell = f"{standings['candidate'] + standings['correction']}, {standings['undecided']}"
        times = [f"{median(some):.2f} s, {max(some):.2f} s" for some in (whys, why_nots)]
        cells = [f"`{name}`", f"{planted_cell}, {standings['cleared']}", f"{largest:,}", times[0]]
        print("| " + " | ".join([*cells, f"{cleared} of {len(why_nots)}", times[1]]) + " |", flush=True)


if __name__ == "__main__":
    main()
