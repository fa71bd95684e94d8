"""Recipes for the two networks behind the rhythm alarms: the waveform's, and AF's."""
