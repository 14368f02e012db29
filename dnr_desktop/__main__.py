import sys

from dnr_desktop.gui.app import main

sys.exit(main())
