"""`mortal.py N ARGUMENTS` is `sensorgame ARGUMENTS`, hit by SIGKILL just as it commits its Nth file of a study.

With `N:FOLDER`, only the files in that folder of the study count.
"""

import os
import signal
import sys

from sensorgame.cli.main import main


def die_at(number, folder=""):
    number = int(number)

    def count(event, arguments):
        nonlocal number
        if event in ("os.rename", "os.link") and f".zarr/{folder}" in str(arguments[1]):
            number -= 1
            if not number:
                os.kill(os.getpid(), signal.SIGKILL)

    sys.addaudithook(count)


if __name__ == "__main__":
    die_at(*sys.argv[1].split(":"))
    sys.exit(main(sys.argv[2:]))
