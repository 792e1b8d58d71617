"""`python -m aufeat`."""

import sys

from aufeat.cli import main

sys.exit(main())
