"""What runs in a hook's own process. To start quickly, it imports nothing from the monitor.

Each kind of hook has a module ``KIND_hook`` whose ``load(target)`` returns either a function that
delivers, or a failure. That function takes a message id and an event's JSON, and returns a failure
or None. A failure is a dict of `DeliveryError`'s arguments.
"""
