"""The quick tests under Wine, on the installer's Python and libraries. The arguments go to pytest."""

import sys

from tests.windows.wine import BEFORE_QT, BUILD, ROOT, Wine

if __name__ == "__main__":
    wine = Wine(BUILD / "prefix")
    run_pytest = f"{BEFORE_QT}; import sys, pytest; sys.exit(pytest.main(sys.argv[1:]))"
    process = wine.start(BUILD / "for-tests" / "python.exe", "-u", "-c", run_pytest, *sys.argv[1:], cwd=ROOT)
    while printed := process.stdout.read1():
        sys.stdout.buffer.write(printed)
        sys.stdout.flush()
    sys.exit(process.wait())
