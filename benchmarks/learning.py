"""The training time and the memory of the learned decoders, each in a process of its own with one thread.

    python benchmarks/learning.py [WORD]    # only the rows whose code or decoder holds WORD

Times are CPU time, and leave out compiling the kernels, which a first small build has done.
"""

import multiprocessing
import os
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor

LEARNERS = ("logistic", "lightgbm", "xgboost", "adaboost", "bagging")
CASES = [
    *(("bch(63,51)", learner) for learner in LEARNERS),
    *(("bch(31,16)", learner) for learner in ("adaboost", "logistic")),
    *(("bch(63,45)", f"cascade(learner={learner})") for learner in LEARNERS),
    *((code, "meggitt(learner=adaboost)") for code in ("bch(63,45)", "bch(127,106)", "bch(63,39)")),
    ("bch(63,45)", "neural-bp(checks=cyclic)"),
]
WARM_UPS = {
    "cascade": "cascade(learner=logistic, frames=3000)",
    "meggitt": "meggitt",
    "neural-bp": "neural-bp(steps=1)",
}


def measure(code_name, spec):
    import numpy as np

    import eccbench

    code, small, rng = eccbench.make_code(code_name), eccbench.make_code("bch(15,7)"), np.random.default_rng(0)
    try:
        warm = eccbench.make_decoder(WARM_UPS.get(spec.partition("(")[0], spec), small)
    except eccbench.Unsupported as reason:
        return f"skipped: {reason}"
    warm.decode(eccbench.Batch.from_llr(rng.normal(2, 2, (64, small.n))))

    started = time.process_time()
    eccbench.make_decoder(spec, code, seed=1)
    training = time.process_time() - started

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return f"{training:.0f} s | {peak / 1e9:.1f} GB"


if __name__ == "__main__":
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    print("| Code | Decoder | Training | Peak memory |\n| --- | --- | --- | --- |")
    for code_name, spec in CASES:
        if all(word in code_name + spec for word in sys.argv[1:]):
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
                print(f"| {code_name} | `{spec}` | {process.submit(measure, code_name, spec).result()} |", flush=True)
