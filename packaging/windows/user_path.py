"""Adds a folder to the user's PATH, or takes it off. The installer runs this on Windows: user_path.py add|remove FOLDER

The installer's own strings end at 1,024 characters, so it would cut a long PATH short.
"""

import sys


def changed(path: str, folder: str, is_wanted: bool) -> str:
    entries = path.split(";") if path else []
    others = [each for each in entries if each.rstrip("\\").lower() != folder.lower()]
    return ";".join([*others, folder] if is_wanted else others)


if sys.platform == "win32" and __name__ == "__main__":
    import winreg

    action, folder = sys.argv[1:]
    with winreg.CreateKey(winreg.HKEY_CURRENT_USER, "Environment") as key:
        try:
            path, kind = winreg.QueryValueEx(key, "Path")
        except FileNotFoundError:
            path, kind = "", winreg.REG_EXPAND_SZ
        winreg.SetValueEx(key, "Path", 0, kind, changed(path, folder, is_wanted=action == "add"))
