"""The dashboard."""

from monitor.ui.session import run_dashboard

__all__ = ["run_dashboard"]
