"""A defect as JSON. `sites` and `nets` repeat what its locations say, for scripts."""

from __future__ import annotations

import json
from dataclasses import asdict

from debugger.records.defect import Defect


def defect_to_json(defect: Defect) -> str:
    names = ("rank", "kind", "sites", "nets", "explained", "unexplained", "mispredicted")
    members = {name: getattr(defect, name) for name in names}
    members["locations"] = [vars(location) for location in defect.locations]
    return json.dumps(members | {"breaks": list(map(asdict, defect.breaks))})
