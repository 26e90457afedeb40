"""`python -m decomplab.solvers.highs_file MODEL.mps SECONDS SEED`: HiGHS on a peer's model.

It runs as a process of its own, which can be killed if HiGHS overstays, and prints one JSON object.
"""

import json
import math
import sys
import time

import highspy


def main(path: str, seconds: str, seed: str) -> None:
    began, highs = time.perf_counter(), highspy.Highs()
    options = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, "random_seed": int(seed)}
    for name, value in (options | {"time_limit": float(seconds)}).items():
        highs.setOptionValue(name, value)  # type: ignore[call-overload]
    highs.readModel(path)
    highs.run()
    info = highs.getInfo()
    found = info.primal_solution_status == highspy.kSolutionStatusFeasible
    answer = {
        "values": list(highs.getSolution().col_value) if found else None,
        "bound": info.mip_dual_bound if math.isfinite(info.mip_dual_bound) else None,
        "seconds": time.perf_counter() - began,
    }
    print(json.dumps(answer))


if __name__ == "__main__":
    main(*sys.argv[1:])
