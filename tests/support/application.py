"""Starts the QGIS application with the ZIP in a clean profile, and runs steps inside it."""

import json
import os
import shutil
import subprocess
import zipfile
from pathlib import Path

from scripts.package import build

# Keeps QGIS off the network. The news feed's key changed in 3.30.
_SETTINGS = r"""
[core]
NewsFeed\httpsfeedqgisorg\disabled=true
httpsfeedqgisorg\disabled=true
[plugins]
automatically-check-for-updates=false
"""
_START = """
from qgis.PyQt.QtCore import QTimer
from support import {module}, inside
QTimer.singleShot(0, lambda: inside.main({module}, {steps!r}))
"""


def in_the_desktop(folder, module, steps, **variables):
    """What the steps of a module of ``support`` saw. A second call finds the first's profile."""
    program, profile = shutil.which("qgis"), folder / "profiles" / "default"
    if not profile.exists():
        (profile / "QGIS").mkdir(parents=True)
        (profile / "QGIS" / "QGIS3.ini").write_text(_SETTINGS)
        build(folder / "transecta.zip")
        with zipfile.ZipFile(folder / "transecta.zip") as plugin:
            plugin.extractall(profile / "python" / "plugins")
    (folder / "start.py").write_text(_START.format(module=module, steps=steps))
    environment = {
        **os.environ,
        **variables,
        # QGIS takes its library from the first python3 on PATH, which must be its own.
        "PATH": f"{Path(program).parent}{os.pathsep}{os.environ['PATH']}",
        "PYTHONPATH": os.pathsep.join(map(str, list(Path(__file__).resolve().parents)[1:3])),
        "QT_QPA_PLATFORM": "xcb",
    }
    environment.pop("QGIS_CUSTOM_CONFIG_PATH", None)
    quiet = ("--nologo", "--noversioncheck", "--noplugins")
    session = ("--profiles-path", folder, "--code", folder / "start.py")
    command = [
        "xvfb-run",
        "--auto-servernum",
        "-s",
        "-screen 0 1366x768x24",
        program,
        *quiet,
        *session,
    ]
    done = subprocess.run(
        command, env=environment, cwd=folder, capture_output=True, text=True, timeout=1500
    )
    assert done.returncode == 0, done.stdout
    seen = json.loads((folder / "seen.json").read_text(encoding="utf-8"))
    assert not seen["errors"], "\n".join(seen["errors"])
    return {**seen, "folder": folder}
