"""Where events go: the event log, hooks, the recorder and reports."""
