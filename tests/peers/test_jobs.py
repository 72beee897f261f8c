"""Whole jobs on the LHC against real MAD-X: matching, an imperfect machine, and tracking."""

import sys

from conftest import MADC, SHARED, files, run


def test_the_jobs_of_the_lhc(tmp_path):
    folder = SHARED / "lattices/lhc"
    run(sys.executable, SHARED / "tools/compare-jobs", f"{MADC} run", folder, tmp_path, *files(folder, "job-*.madx"))
