"""`python -m sensorgame` is the `sensorgame` command."""

import sys

from sensorgame.cli.main import main

# Worker processes import this module too, and must not run the command again.
if __name__ == "__main__":
    sys.exit(main())
