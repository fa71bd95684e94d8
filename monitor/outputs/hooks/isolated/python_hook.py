"""Calling the user's function, sync or async, with the event as a dict."""

import asyncio
import inspect
import json
import sys
from collections.abc import Callable
from importlib import import_module
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import Any


def load(target: dict[str, Any]) -> Callable[[str, str], None] | dict[str, Any]:
    """Import the function. All its calls share one thread and one event loop."""
    loop = asyncio.new_event_loop()
    asyncio.set_event_loop(loop)
    sys.path[:0] = target["folders"]
    module = _import_file(target["file"]) if "file" in target else import_module(target["module"])
    function = getattr(module, target["function"], None)
    if not callable(function):
        return {"reason": f"{module.__name__} has no function {target['function']}", "retry": False}

    def deliver(message_id: str, line: str) -> None:
        result = function(json.loads(line))
        if inspect.isawaitable(result):
            loop.run_until_complete(result)

    return deliver


def _import_file(file: str) -> ModuleType:
    path = Path(file)
    sys.path.insert(0, str(path.parent))
    spec = spec_from_file_location(path.stem, path)
    assert spec and spec.loader
    module = module_from_spec(spec)
    sys.modules.setdefault(path.stem, module)
    spec.loader.exec_module(module)
    return module
