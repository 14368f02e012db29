"""What Python and the libraries ship, and the product never loads. The tests under Wine run without it too."""

from fnmatch import fnmatchcase
from pathlib import Path

_ANYWHERE = ("*__pycache__/*", "*.pdb", "*.lib", "*.a", "*.h", "*.hpp", "*.c", "*.cpp", "*.pyx", "*.pxd", "*.pxi")
_PYTHON_USED = ("python.exe", "pythonw.exe", "DLLs/*.pyd", "Lib/*")
_PYTHON_UNUSED = (
    *(f"Lib/{name}/*" for name in ("test", "idlelib", "tkinter", "turtledemo", "ensurepip", "lib2to3", "venv")),
    *("Lib/site-packages/*", "Lib/pydoc_data/*", "DLLs/_tkinter.pyd", "DLLs/_test*", "DLLs/xxlimited*"),
)
_QT_MODULES = ("Core", "Gui", "Widgets", "Svg", "OpenGL", "OpenGLWidgets", "Test")
"""pyqtgraph imports the last four."""
_QT_USED = (
    *(f"PySide6/Qt{name}.pyd" for name in _QT_MODULES),
    *(f"PySide6/Qt6{name}.dll" for name in _QT_MODULES),
    *(f"PySide6/{name}" for name in ("_*.py", "support/*", "pyside6.abi3.dll", "msvcp140*.dll", "vcruntime140*.dll")),
    *(f"PySide6/plugins/platforms/q{name}.dll" for name in ("windows", "offscreen")),
    *(f"PySide6/plugins/imageformats/q{name}.dll" for name in ("svg", "ico", "jpeg", "gif", "webp")),
    "PySide6/plugins/iconengines/*",
    "PySide6/translations/qtbase_pt_BR.qm",
)
_LOCALES_USED = tuple(f"babel/locale-data/{name}.dat" for name in ("root", "en", "en_*", "pt", "pt_*"))
_LIBRARIES_UNUSED = (
    "bin/*",
    "share/*",
    "*/tests/*",
    "pandapower/test/*",
    "pandapower/networks/*.json",
    "pyqtgraph/examples/*",
    "dss/examples/*",
    "dss_python_backend/*dss_capid*",
    "PIL/_avif.*",
)


def _matches(place: Path, patterns: tuple[str, ...]) -> bool:
    return any(fnmatchcase(place.as_posix(), pattern) for pattern in patterns)


def in_python(place: Path) -> bool:
    is_runtime_library = len(place.parts) == 1 and place.suffix == ".dll"
    if not is_runtime_library and not _matches(place, _PYTHON_USED):
        return True
    return _matches(place, _ANYWHERE + _PYTHON_UNUSED)


def in_libraries(place: Path) -> bool:
    if place.parts[0] == "PySide6":
        return not _matches(place, _QT_USED)
    if place.parent.as_posix() == "babel/locale-data":
        return not _matches(place, _LOCALES_USED)
    return _matches(place, _ANYWHERE + _LIBRARIES_UNUSED)
