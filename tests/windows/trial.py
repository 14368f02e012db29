"""Install the built installer in a new Wine prefix, make an order in the terminal and in the window, and uninstall.

Needs a display (xvfb-run will do), xdotool and ImageMagick's import. Its pictures and PDFs stay in build/windows/trial.
"""

import json
import re
import shutil
import subprocess
import time

import psutil
from pypdf import PdfReader

from dnr_desktop.version import __version__
from tests.windows.wine import BEFORE_QT, BUILD, ROOT, Wine, windows_path

TRIAL = BUILD / "trial"
INSTALLER = ROOT / "dist" / f"dnr-desktop-{__version__}-setup.exe"


def wait_until(condition, what, seconds=300):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, f"Waited in vain for {what}."
        time.sleep(0.2)
    return found


def xdotool(*arguments):
    return subprocess.run(["xdotool", *map(str, arguments)], capture_output=True, text=True).stdout.split()


def screenshot(name):
    subprocess.run(["import", "-window", "root", TRIAL / f"{name}.png"], check=True)


def megabytes(folder):
    return sum(each.stat().st_size for each in folder.rglob("*") if each.is_file()) / 1e6


class Computer:
    """A user's Windows, with nothing on it."""

    def __init__(self):
        self.wine = Wine(TRIAL / "prefix")
        (self.home,) = (each for each in (TRIAL / "prefix/drive_c/users").iterdir() if each.name != "Public")
        self.installed = self.home / "AppData/Local/Programs/DNR Desktop"
        self.shortcut = self.home / "AppData/Roaming/Microsoft/Windows/Start Menu/Programs/DNR Desktop.lnk"
        self.work = TRIAL / "Estudos de manobra, São João"

    def registry(self, key):
        return self.wine.start("reg", "query", f"HKCU\\{key}", "/s").communicate()[0].decode("utf-8", "replace")

    def pythons(self):
        mine = (each for each in psutil.process_iter(["cmdline"]) if "DNR Desktop" in " ".join(each.info["cmdline"]))
        return [each for each in mine if "python" in each.info["cmdline"][0]]


def install(computer):
    began = time.monotonic()
    computer.wine.output(INSTALLER, "/S")
    print(f"Installer: {INSTALLER.stat().st_size / 1e6:.0f} MB. Installed: {megabytes(computer.installed):.0f} MB.")
    print(f"Installing took {time.monotonic() - began:.0f} s.")
    assert computer.shortcut.is_file() and "pandapower" in (computer.installed / "THIRD-PARTY-NOTICES.txt").read_text(
        "utf-8"
    )
    shutil.copytree(computer.installed / "python/Lib/site-packages/dnr_desktop/sample_feeders/town", computer.work)


def optimize_in_the_terminal(computer):
    """By the name `dnr` alone, and with a PYTHONHOME such as a GIS leaves."""
    for run in ("first", "second"):
        began = time.monotonic()
        printed = computer.wine.output("cmd", "/c", "dnr optimize town.dss", cwd=computer.work, PYTHONHOME="C:\\QGIS")
        print(f"Town's plan, {run} run: {time.monotonic() - began:.1f} s.")
    print(printed)
    computer.wine.output("cmd", "/c", "dnr optimize town.dss --out terminal.pdf --out town.dnr", cwd=computer.work)
    assert json.loads((computer.work / "town.dnr").read_text("utf-8"))["review"]["maneuvers"]


def optimize_in_the_window(computer):
    """By keys alone, in the program that Windows starts for a .dnr file."""
    opens_with = computer.registry("Software\\Classes\\DNRDesktop.Study\\shell\\open\\command")
    (program,) = re.findall(r'"(.+pythonw\.exe)" -m dnr_desktop "%1"', opens_with)
    run_module = f"{BEFORE_QT}; import runpy; runpy.run_module('dnr_desktop', run_name='__main__')"
    process = computer.wine.start(program, "-c", run_module, windows_path(computer.work / "town.dnr"), "--verbose")
    log = computer.home / "AppData/Local/dnr-desktop/logs/verbose.log"

    def logged(words):
        return lambda: log.is_file() and words in log.read_text("utf-8")

    def press(keys, in_window, pause_s=3):
        (*_, window) = wait_until(lambda: xdotool("search", "--onlyvisible", "--name", in_window), in_window)
        xdotool("windowfocus", "--sync", window)
        xdotool("key", keys)
        time.sleep(pause_s)

    wait_until(logged("Read as"), "the study to open")
    time.sleep(10)
    screenshot("opened")
    press("F5", "DNR Desktop")
    wait_until(logged("Search proposes"), "the plan")
    time.sleep(5)
    screenshot("optimized")
    press("ctrl+shift+a", "DNR Desktop")
    press("ctrl+e", "DNR Desktop")
    screenshot("exporting")
    press("Return", "Export")
    (order,) = wait_until(
        lambda: set(computer.work.glob("*.pdf")) - {computer.work / "terminal.pdf"}, "the window's PDF"
    )
    screenshot("exported")
    press("ctrl+s", "DNR Desktop")
    assert len(computer.pythons()) > 1, "OpenDSS should be running in a child process."
    press("ctrl+q", "DNR Desktop")
    assert process.wait(60) == 0
    wait_until(lambda: not computer.pythons(), "the children to end", 20)
    for each in (computer.work / "terminal.pdf", order):
        print(f"{each.name}: {len(PdfReader(each).pages)} pages.")


def uninstall(computer):
    saved_inside = computer.installed / "python/Lib/site-packages/dnr_desktop/sample_feeders/town/mine.dnr"
    shutil.copy(computer.work / "town.dnr", saved_inside)
    computer.wine.output(computer.installed / "Uninstall.exe", "/S")
    wait_until(lambda: not (computer.installed / "Uninstall.exe").exists(), "the uninstaller")
    assert [each for each in computer.installed.rglob("*") if each.is_file()] == [saved_inside]
    assert (computer.work / "town.dnr").is_file() and not computer.shortcut.exists()
    assert "DNR" not in computer.registry("Environment") + computer.registry("Software\\Classes")
    print("Uninstalled. Only the studies are left.")


if __name__ == "__main__":
    assert INSTALLER.is_file(), "Build the installer first: python packaging/run.py windows"
    shutil.rmtree(TRIAL, ignore_errors=True)
    TRIAL.mkdir(parents=True)
    computer = Computer()
    try:
        for step in (install, optimize_in_the_terminal, optimize_in_the_window, uninstall):
            step(computer)
    finally:
        computer.wine.shut_down()
