"""Scan tests: ATPG patterns in STIL, and the fail logs of testers."""
