"""Scenario files and result files."""
