"""On PYTHONPATH, this holds a worker in the middle of writing a study's second block, while the file $GATE exists.

A file beside it, named after the process, shows who is held. On a disk the chunk is then written but not in place.
"""

import os
import sys
import threading
import time
from pathlib import Path


def hold(name):
    gate = Path(os.environ["GATE"])
    if "gamma/c/1/" in name and gate.exists():
        held = gate.with_name(f"held-{os.getpid()}-{threading.get_ident()}")
        held.touch()
        while gate.exists():
            time.sleep(0.02)
        held.unlink()


sys.addaudithook(lambda event, arguments: event == "os.link" and hold(str(arguments[1])))

if "AWS_ENDPOINT_URL" in os.environ:
    from sensorgame.store.remote import RemoteFolder

    create = RemoteFolder.create
    RemoteFolder.create = lambda folder, name, data: hold(name) or create(folder, name, data)
