"""The dashboard's speed, and its pictures."""
