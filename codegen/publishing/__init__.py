"""Workbooks, pages, reports and comparisons, from a rule and its finished tables. Nothing here calibrates."""
