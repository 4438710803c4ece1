"""Findings as text."""

from collections import Counter

import pandas as pd

from generated.examiner import spelled
from generated.families import family_of


def describe(finding):
    """A line for the rule, and one more for its refusal and for each fault."""
    parts = [f"{'FAULT' if finding.faults else 'ok':5} {finding.name:16} {finding.outcome:7} {finding.seconds:5.1f} s"]
    parts.append(f"({finding.label})")
    if finding.outcome == "built":
        parts.append(f"withheld {finding.withheld}/{finding.cells}")
        parts.append(f"passes {finding.tried}")
    if finding.tried:
        parts.append(f"least β − target {finding.least_excess:+.3f} at {spelled(finding.worst_design)}")
    lines = ["  ".join(parts)]
    if finding.refusal:
        lines.append(f"      refusal: {finding.refusal.splitlines()[0]}")
    lines += [f"      {kind}: {message}" for kind, message in finding.faults.items()]
    return "\n".join(lines)


def summarise(findings):
    """A row for each family, and the totals."""
    rows = pd.DataFrame(
        {
            "family": family_of(finding.name),
            "rules": 1,
            "refused": finding.outcome == "refused",
            "cells": finding.cells,
            "withheld": finding.withheld,
            "passes": finding.tried,
            "faulty": bool(finding.faults),
            "least β − target": finding.least_excess,
            "seconds": finding.seconds,
        }
        for finding in findings
    )
    how = dict.fromkeys(rows.columns[1:], "sum") | {"least β − target": "min"}
    families = pd.concat([rows, rows.assign(family="all")]).groupby("family", sort=False).agg(how)
    kinds = Counter(kind for finding in findings for kind in finding.faults)
    faults = ", ".join(f"{kind} {count}" for kind, count in kinds.most_common()) or "none"
    return f"{families.round({'least β − target': 3, 'seconds': 1}).to_string()}\nFaults: {faults}"
