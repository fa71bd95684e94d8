"""The figures of the rhythm alarms."""
