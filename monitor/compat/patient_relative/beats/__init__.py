"""The beat stages."""
