"""Builds on two cores, against an earlier commit or against a rebuild, in one run.

    python benchmarks/builds.py earlier [RULE ...]   # This checkout against the commit, on the tables of that time.
    python benchmarks/builds.py again [RULE ...]     # A build with nothing changed against the first. `all` is a rule.

With --same-file, this checkout builds the earlier rule file, so that only the engine differs.
`earlier` runs the two in turn, --repeats times, and takes the quickest run of each: a shared machine only adds time.
"""

import argparse
import compileall
import io
import subprocess
import tarfile
import tempfile
import tomllib
from pathlib import Path

from measuring import CHECKOUT, run

COMMIT = "bbe0248"
HEAVY = ["through-wall-pipe", "fad-crack", "metal-loss"]
TWO_CORES = ["--jobs", "2"]


def check_out(commit, folder):
    """Put the files of a `commit` into a `folder`, compiled, as those of this checkout are."""
    archive = subprocess.run(["git", "archive", commit], cwd=CHECKOUT, check=True, stdout=subprocess.PIPE).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, **({"filter": "data"} if hasattr(tarfile, "data_filter") else {}))
    compileall.compile_dir(folder / "codegen", quiet=1)


def show(name, first, second, result):
    costs = "".join(f"{cost.seconds:9.1f} s ({cost.cpu:5.1f} s CPU)" for cost in (first, second))
    print(f"{name:20}{costs}   {result}", flush=True)


def against_commit(rules, commit, same_file, repeats, scratch):
    earlier = scratch / "earlier"
    check_out(commit, earlier)
    print(f"{'':20}{commit:>25}{'this checkout':>25}")
    for rule in rules or HEAVY:
        path = earlier / "rules" / f"{rule}.toml"
        tables = tomllib.loads(path.read_text(encoding="utf-8"))["tables"]
        options = [*TWO_CORES, *(f"--table={name}" for name in tables)]
        thens, nows = [], []
        for repeat in range(repeats):
            own = path if same_file else rule
            thens.append(run(["build", rule, "--out", f"then{repeat}", *options], scratch, earlier, watch_memory=False))
            nows.append(run(["build", own, "--out", f"now{repeat}", *options], scratch, watch_memory=False))
        then, now = min(thens), min(nows)
        show(rule, then, now, f"{then.seconds / now.seconds:.2f} times as fast")


def against_first_build(rules, scratch):
    print(f"{'':20}{'first build':>25}{'nothing changed':>25}")
    for rule in rules or [*HEAVY, "all"]:
        out = scratch / rule
        arguments = ["build", *[rule] * (rule != "all"), "--out", out, *TWO_CORES]
        first, published = run(arguments, scratch), files_in(out)
        again = run(arguments, scratch)
        show(rule, first, again, f"{100 * again.seconds / first.seconds:.0f} % of the time")
        if files_in(out) != published:
            raise SystemExit(f"{rule}: the rebuilt edition differs from the first")


def files_in(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("against", choices=["earlier", "again"])
    parser.add_argument("rules", nargs="*", metavar="RULE")
    parser.add_argument("--commit", default=COMMIT)
    parser.add_argument("--same-file", action="store_true")
    parser.add_argument("--repeats", type=int, default=3)
    given = parser.parse_args()
    compileall.compile_dir(CHECKOUT / "codegen", quiet=1)
    with tempfile.TemporaryDirectory() as folder:
        if given.against == "earlier":
            against_commit(given.rules, given.commit, given.same_file, given.repeats, Path(folder))
        else:
            against_first_build(given.rules, Path(folder))
