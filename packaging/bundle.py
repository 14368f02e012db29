"""Build the self-contained application in dist/dnr-desktop, and try it with no Python on the path."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from importlib import metadata
from pathlib import Path

from icons import write_icon
from packaging.requirements import Requirement
from third_party import library_notice, notices

from dnr_desktop.version import __version__

ROOT = Path(__file__).resolve().parents[1]
MADE, BUNDLE = ROOT / "build" / "bundle", ROOT / "dist" / "dnr-desktop"
_VERSION_RESOURCE = """VSVersionInfo(
  ffi=FixedFileInfo(filevers={numbers}, prodvers={numbers}),
  kids=[StringFileInfo([StringTable('040904B0', [StringStruct('ProductName', 'DNR Desktop'),
    StringStruct('FileDescription', 'DNR Desktop'), StringStruct('ProductVersion', '{text}')])]),
    VarFileInfo([VarStruct('Translation', [1033, 1200])])])
"""
_DESKTOP_ENTRY = """[Desktop Entry]
Type=Application
Name=DNR Desktop
Comment=Loss-reducing switching orders for distribution feeders
Exec=dnr-desktop %f
Icon=dnr-desktop
Terminal=false
Categories=Science;Engineering;
"""
_INSTALL_ENTRY = """#!/bin/sh
# Adds this copy of DNR Desktop to your applications menu.
here=$(cd "$(dirname "$0")" && pwd)
menu="${XDG_DATA_HOME:-$HOME/.local/share}/applications"
mkdir -p "$menu"
{
    grep -v -e '^Exec=' -e '^Icon=' "$here/dnr-desktop.desktop"
    printf 'Exec="%s/dnr-desktop" %%f\\nIcon=%s/dnr-desktop.png\\n' "$here" "$here"
} > "$menu/dnr-desktop.desktop"
"""


def dependencies() -> list[metadata.Distribution]:
    found: dict[str, metadata.Distribution] = {}
    waiting = ["dnr-desktop"]
    while waiting:
        distribution = metadata.distribution(waiting.pop())
        if found.setdefault(distribution.name, distribution) is distribution:
            needs = map(Requirement, distribution.requires or ())
            waiting += [each.name for each in needs if not each.marker or each.marker.evaluate({"extra": ""})]
    return [found[name] for name in sorted(found, key=str.lower) if name != "dnr-desktop"]


def bundle_notices() -> str:
    python = f"Python {sys.version.split()[0]}, under the PSF licence: https://docs.python.org/3/license.html"
    return notices([*map(library_notice, dependencies()), python], libraries_in="_internal")


def slim_for_linux() -> None:
    """Only these are stripped: `strip` is known to break some of the libraries in NumPy's and SciPy's wheels."""
    patterns = ("libpython*", "llvmlite/binding/*.so", "dss_python_backend*/*.so", "python3*/lib-dynload/*.so")
    libraries = [path for each in patterns for path in (BUNDLE / "_internal").glob(each) if not path.is_symlink()]
    if shutil.which("strip"):
        subprocess.run(["strip", "--strip-unneeded", *libraries], check=True)
    # The two programs differ only in name.
    (BUNDLE / "dnr-desktop").unlink()
    (BUNDLE / "dnr-desktop").hardlink_to(BUNDLE / "dnr")


def try_bundle() -> None:
    samples = BUNDLE / "_internal" / "dnr_desktop" / "sample_feeders"
    with tempfile.TemporaryDirectory() as home:
        environment = {name: os.environ[name] for name in ("SYSTEMROOT", "TEMP", "TMP") if name in os.environ}
        environment |= {"PATH": "", "DNR_HOME": home, "HOME": home, "USERPROFILE": home}
        for sample, *choice in (["town/town.dss"], ["sample_33_bus.m"], ["lagoa.gdb.zip", "--substation", "LAG"]):
            outputs = [word for ending in ("pdf", "xlsx", "dnr") for word in ("--out", f"order.{ending}")]
            command = [str(BUNDLE / "dnr"), "optimize", str(samples / sample), "--json", *choice, *outputs]
            result = json.loads(
                subprocess.run(command, env=environment, cwd=home, stdout=subprocess.PIPE, check=True).stdout
            )
            if not result["maneuvers"] or not result["estimates"]:
                sys.exit(f"The bundle found no plan for {sample}.")
            print(f"{sample}: {result['loss_before']:.2f} to {result['loss_after']:.2f} {result['unit']}")


def main() -> None:
    MADE.mkdir(parents=True, exist_ok=True)
    for ending in ("png", "ico", "icns"):
        write_icon(MADE / f"icon.{ending}")
    numbers = (*map(int, __version__.split(".")), 0)
    (MADE / "version.txt").write_text(_VERSION_RESOURCE.format(numbers=numbers, text=__version__))
    subprocess.run([sys.executable, str(ROOT / "packaging" / "compile_kernels.py")], check=True)
    spec = str(ROOT / "packaging" / "dnr-desktop.spec")
    subprocess.run([sys.executable, "-m", "PyInstaller", "--noconfirm", "--log-level=WARN", spec], cwd=ROOT, check=True)
    (BUNDLE / "THIRD-PARTY-NOTICES.txt").write_text(bundle_notices(), "utf-8")
    (BUNDLE / "VERSION.txt").write_text(__version__ + "\n")
    if sys.platform == "linux":
        slim_for_linux()
        shutil.copy(MADE / "icon.png", BUNDLE / "dnr-desktop.png")
        (BUNDLE / "dnr-desktop.desktop").write_text(_DESKTOP_ENTRY)
        (BUNDLE / "add-to-menu.sh").write_text(_INSTALL_ENTRY)
        (BUNDLE / "add-to-menu.sh").chmod(0o755)
    try_bundle()
    print(f"Built {BUNDLE}")


if __name__ == "__main__":
    main()
