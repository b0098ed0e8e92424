import sys

from basket.cli import main

sys.exit(main())
