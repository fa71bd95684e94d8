"""Where the first release kept `Observer`."""

from monitor.outputs.observer import Observer as Observer
