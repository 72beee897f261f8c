"""usage: python_jobs.py MODULE JOB [MADX]. Does a job on the LHC through cpymad or madc, and prints its seconds."""

import importlib
import os
import sys
import time
import warnings
from collections.abc import Callable
from typing import Any

import pandas  # noqa: F401 (imports are not timed)


def loaded(module: Any) -> Any:
    madx = module.Madx(stdout=False)
    madx.call("load.madx")
    return madx


def frame(module: Any) -> Callable[[], object]:
    return lambda: loaded(module).twiss().dframe()


def knobs(module: Any) -> Callable[[], object]:
    madx = loaded(module)

    def rounds() -> None:
        for step in range(100):
            madx.globals["kqtf.a12b1"] = step * 1e-7
            madx.twiss().betx.max()

    return rounds


def xsuite(module: Any) -> Callable[[], object]:
    import xtrack

    madx = loaded(module)
    madx.input(sys.argv[3])
    return lambda: xtrack.Line.from_madx_sequence(madx.sequence.lhcb1)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    work = {job.__name__: job for job in (frame, knobs, xsuite)}[sys.argv[2]](importlib.import_module(sys.argv[1]))
    start = time.perf_counter()
    work()
    print(time.perf_counter() - start, flush=True)
    os._exit(0)
