"""`mortal.py N ARGUMENTS` is `sensorgame ARGUMENTS`, hit by SIGKILL just as it commits its Nth file of a study."""

import os
import signal
import sys

from sensorgame.cli.main import main


def die_at(number):
    def count(event, arguments):
        nonlocal number
        if event == "os.rename" and ".zarr" in str(arguments[1]):
            number -= 1
            if not number:
                os.kill(os.getpid(), signal.SIGKILL)

    sys.addaudithook(count)


if __name__ == "__main__":
    die_at(int(sys.argv[1]))
    sys.exit(main(sys.argv[2:]))
