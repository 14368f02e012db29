import sys

from dnr_desktop.cli.main import main

sys.exit(main())
