"""`python -m jaxgas`."""

import sys

from jaxgas.cli import main

if __name__ == "__main__":
    sys.exit(main())
