"""Lay out the application as it will be installed, and pack it with NSIS."""

import io
import json
import os
import shutil
import subprocess
import zipfile
from importlib import metadata, resources
from pathlib import Path, PureWindowsPath

from icons import write_icon
from third_party import library_notice, notices

from dnr_desktop.version import __version__
from windows import runtime
from windows.locks import HERE

APPLICATION = runtime.BUILD / "application"
INSTALLER = runtime.ROOT / "dist" / f"dnr-desktop-{__version__}-setup.exe"
_RUN_DNR = "import sys\nfrom dnr_desktop.cli.main import main\nsys.exit(main())\n"


def _terminal_launcher() -> bytes:
    """dnr.exe, as pip makes one: distlib's launcher, the Python to run, and a zipped script."""
    script = io.BytesIO()
    with zipfile.ZipFile(script, "w") as archive:
        archive.writestr("__main__.py", _RUN_DNR)
    launcher = (resources.files("pip._vendor.distlib") / "t64.exe").read_bytes()
    return launcher + b"#!<launcher_dir>\\..\\python\\python.exe\r\n" + script.getvalue()


def _runtime_notice(record: Path) -> str:
    package = json.loads(record.read_text("utf-8"))
    files = sorted(each for each in record.with_suffix(".licences").rglob("*") if each.is_file())
    texts = (each.read_text("utf-8", "replace") for each in files if each.suffix.lower() not in (".rtf", ".docx"))
    return "\n\n".join([f"{package['name']} {package['version']} {package['license']}", *texts])


def _notices() -> str:
    libraries = sorted(metadata.distributions(path=[str(runtime.libraries())]), key=lambda each: each.name.lower())
    parts = [
        *map(library_notice, libraries),
        *map(_runtime_notice, sorted((runtime.python() / "conda-meta").glob("*.json"))),
        "bin\\dnr.exe is distlib's launcher, under the PSF licence. The installer is NSIS, under the zlib licence.",
    ]
    return notices(parts, libraries_in="python\\Lib\\site-packages")


def lay_out() -> None:
    shutil.rmtree(APPLICATION, ignore_errors=True)
    python = APPLICATION / "python"
    runtime.assemble(python)
    site_packages = python / runtime.SITE_PACKAGES
    # The wheel's hook would compile the kernels for Linux. The installer has them compiled on the user's computer.
    without_kernels = os.environ | {"HATCH_BUILD_NO_HOOKS": "1"}
    subprocess.run([*runtime.PIP_INSTALL, "--target", site_packages, runtime.ROOT], env=without_kernels, check=True)
    # pip wrote this machine's paths into these.
    shutil.rmtree(site_packages / "bin")
    (site_packages / f"dnr_desktop-{__version__}.dist-info" / "direct_url.json").unlink()
    for script in ("user_path.py", "prepare.py"):
        shutil.copy(HERE / script, python)
    (APPLICATION / "bin").mkdir()
    (APPLICATION / "bin" / "dnr.exe").write_bytes(_terminal_launcher())
    write_icon(APPLICATION / "dnr-desktop.ico")
    (APPLICATION / "THIRD-PARTY-NOTICES.txt").write_text(_notices(), "utf-8", newline="\r\n")


def removals(application: Path) -> list[str]:
    """The uninstaller's commands: each file that was installed, what Python made of it, and each folder once empty."""
    commands = ['RMDir /r "$INSTDIR\\python\\Lib\\site-packages\\dnr_desktop\\compiled"']
    for path in sorted(application.rglob("*"), reverse=True):
        place = "$INSTDIR\\" + str(PureWindowsPath(path.relative_to(application))).replace("$", "$$")
        if path.is_dir():
            commands += [f'RMDir /r "{place}\\__pycache__"', f'RMDir "{place}"']
        else:
            commands.append(f'Delete "{place}"')
    return commands


def build() -> None:
    lay_out()
    listed = runtime.BUILD / "removals.nsh"
    listed.write_text("\n".join(removals(APPLICATION)), "utf-8")
    INSTALLER.parent.mkdir(exist_ok=True)
    names = {"VERSION": __version__, "APPLICATION": APPLICATION, "REMOVALS": listed, "INSTALLER": INSTALLER}
    defines = [f"-D{name}={value}" for name, value in names.items()]
    print("Compressing. This takes a few minutes.", flush=True)
    subprocess.run(["makensis", "-V2", "-INPUTCHARSET", "UTF8", *defines, HERE / "installer.nsi"], check=True)
    installed_mb = sum(each.stat().st_size for each in APPLICATION.rglob("*") if each.is_file()) / 1e6
    print(f"Built {INSTALLER}: {INSTALLER.stat().st_size / 1e6:.0f} MB, which unpacks to {installed_mb:.0f} MB.")
