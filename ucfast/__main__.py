"""``python -m ucfast``."""

import sys

from ucfast.cli import main

if __name__ == "__main__":
    sys.exit(main())
