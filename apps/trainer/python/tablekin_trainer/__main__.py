"""Serves `tablekin train`: one request a line on stdin, and progress, then a result or an error, on stdout."""

import json
import os
import sys
import threading
from pathlib import Path
from queue import SimpleQueue
from typing import Any

from .errors import TrainerError


def send(kind: str, **fields: Any) -> None:
    print(json.dumps({"type": kind, **fields}), flush=True)


def serve(request: dict[str, Any]) -> Any:
    # Imported here, so that a missing package is reported like any other failure.
    from .fit import best_device, run_job
    from .job import Job
    from .untrained import export_untrained

    if request["command"] == "device":
        return best_device().type
    if request["command"] == "export":
        export_untrained(request["backbone"], "untrained", Path(request["folder"]))
        return None
    return run_job(Job.from_json(request["job"]), lambda done, total: send("progress", done=done, total=total))


def read_requests(requests: SimpleQueue[str]) -> None:
    for line in sys.stdin:
        requests.put(line)
    # The parent has gone, perhaps killed, and nobody is left to take the result.
    os._exit(1)


def main() -> None:
    requests: SimpleQueue[str] = SimpleQueue()
    threading.Thread(target=read_requests, args=(requests,), daemon=True).start()
    while True:
        try:
            send("result", value=serve(json.loads(requests.get())))
        except TrainerError as error:
            send("error", code=error.code, message=str(error))
        except ModuleNotFoundError as error:
            requirements = Path(__file__).parent.with_name("requirements.txt")
            message = f"{sys.executable} has no module {error.name}. Install the packages in {requirements}."
            send("error", code="python_package_missing", message=message)


main()
