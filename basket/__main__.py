import sys

from basket.commands.cli import main

sys.exit(main())
