"""`python -m epfcore` is the `spotlens` command."""

import sys

from epfcore.cli import main

if __name__ == "__main__":
    sys.exit(main())
