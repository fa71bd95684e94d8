"""The totals of a recording, for the terminal and for the report."""

from monitor.outputs.summary.findings import Summary
from monitor.outputs.summary.text import summary_text

__all__ = ["Summary", "summary_text"]
