"""What the OpenDSS child imports, loaded once by the fork server of `warm_engines`."""

import gc
import os
import sys
import tempfile

from dnr_desktop.readers.opendss import worker

sys.path[:] = map(os.path.abspath, sys.path)
os.chdir(tempfile.gettempdir())
worker._make_handler()
# A collection in a child would copy every page that it looks at.
gc.freeze()
