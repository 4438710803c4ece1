"""Examines generated rules, and exits with 1 on any fault: python tests/generated --count 120 --seed 1"""

import argparse
import os
import sys
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.insert(0, str(Path(__file__).resolve().parents[1]))  # So that this folder is the package `generated`.

from joblib import Parallel, delayed

from generated.examiner import examine
from generated.families import FAMILIES, family_of, names
from generated.report import describe, summarise


def main():
    """Runs the command, and returns its exit code."""
    parser = argparse.ArgumentParser(prog="python tests/generated", description=__doc__)
    parser.add_argument("--count", type=int, default=120, help="how many rules to write")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--jobs", type=int, default=1, help="how many rules to examine at once")
    parser.add_argument("--only", metavar="NAME", help=f"one rule, as kink-2, or a family: {', '.join(FAMILIES)}")
    parser.add_argument("--keep", metavar="DIR", help="keep the rule files here, and their editions in DIR/tables")
    options = parser.parse_args()
    if options.seed < 0 or options.jobs < 1:
        parser.error("--seed must be at least 0, and --jobs at least 1")
    chosen = [name for name in names(options.count) if options.only in (None, name, family_of(name))]
    if not chosen:
        parser.error("--count and --only leave no rule")

    tasks = (delayed(examine)(name, options.seed, options.keep) for name in chosen)
    findings = []
    for finding in Parallel(n_jobs=options.jobs, return_as="generator")(tasks):
        print(describe(finding), flush=True)
        findings.append(finding)
    print(f"\n{summarise(findings)}")
    return int(any(finding.faults for finding in findings))


if __name__ == "__main__":
    sys.exit(main())
