"""What the OpenDSS child imports, loaded once by the fork server of `warm_engines`."""

import os
import sys
import tempfile

from dnr_desktop.engines.opendss import worker

os.environ["OPENDSSDIRECT_PY_USE_NUMPY"] = "1"
sys.modules.setdefault("pandas", None)
sys.path[:] = map(os.path.abspath, sys.path)
os.chdir(tempfile.gettempdir())
worker._make_handler()
