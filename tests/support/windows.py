"""Windows' rules for open files, imposed on Linux."""

import errno
import os
from contextlib import suppress


def open_files():
    found = set()
    for number in os.listdir("/proc/self/fd"):
        with suppress(OSError):
            found.add(os.readlink(f"/proc/self/fd/{number}"))
    return found


def refuse_open_files(monkeypatch):
    """An open file cannot be renamed, replaced or deleted, nor can a folder that holds one."""

    def guard(function, count):
        def guarded(*paths, **options):
            folder = f"/proc/self/fd/{options['dir_fd']}" if options.get("dir_fd") else ""
            for path in paths[:count]:
                real = os.path.realpath(os.path.join(folder, os.fsdecode(path)))
                if any(held == real or held.startswith(f"{real}/") for held in open_files()):
                    raise PermissionError(errno.EACCES, "it is in use", str(path))
            return function(*paths, **options)

        return guarded

    for name, count in (("replace", 2), ("rename", 2), ("unlink", 1), ("remove", 1)):
        monkeypatch.setattr(os, name, guard(getattr(os, name), count))
