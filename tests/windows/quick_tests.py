"""The quick tests under Wine, on the installer's Python and libraries. The arguments go to pytest."""

import sys

from tests.windows.wine import BUILD, ROOT, Wine

_OPTIONS = (
    # As it loads, OpenDSS raises and handles exceptions of its own, which this would print as fatal.
    *("-p", "no:faulthandler"),
    # PowSyBl, which only the tests use, ends the process under Wine 8.
    *("--ignore", "tests/readers/test_cgmes_powsybl.py"),
)

if __name__ == "__main__":
    wine = Wine(BUILD / "prefix")
    process = wine.start(BUILD / "for-tests" / "python.exe", "-u", "-m", "pytest", *_OPTIONS, *sys.argv[1:], cwd=ROOT)
    while printed := process.stdout.read1():
        sys.stdout.buffer.write(printed)
        sys.stdout.flush()
    sys.exit(process.wait())
