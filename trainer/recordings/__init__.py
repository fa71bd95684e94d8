"""The public databases, read as labelled signals, beat times and people's waves."""
