"""A recording's report: one HTML page that needs nothing else."""

from monitor.outputs.report.page import Report

__all__ = ["Report"]
