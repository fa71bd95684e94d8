"""Where the first release kept `event_json`."""

from monitor.outputs.wire import event_json as event_json
