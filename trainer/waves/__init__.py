"""The recipe of the wave delineator."""
