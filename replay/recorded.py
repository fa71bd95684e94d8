"""What ``ecgmon run --record`` adds to a WFDB record. Its writer and its reader share this."""

RECORDING_FORMAT = 1

FORMAT_COMMENT = "ecgmon recording format"
"""The header comment, followed by a colon and `RECORDING_FORMAT`."""

SIMULATED_COMMENT = "simulated: not a real patient"

MARKS_SUFFIX = ".marks"
"""A file of lines such as ``7200 lead_off``: a sample's index, and the `Mark` from there on."""
