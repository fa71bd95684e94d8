"""Downloading the public databases and deriving the folders that ``$ECGMON_DATA`` holds.

Nothing here needs the ``train`` extra.
"""
