"""Takes from Python what it lacks on Windows. With this folder on PYTHONPATH, that holds for child processes too."""

import _io
import builtins
import io
import os
import select
import shutil  # noqa: F401 (these two look at `os` when they are imported, and have their own ways on Windows)
import signal
import socket
import subprocess  # noqa: F401
import sys
import time

MODULES = "fcntl termios pwd grp resource tty pty syslog crypt spwd curses readline"
ATTRIBUTES = {
    os: "O_DIRECTORY O_NOFOLLOW O_NONBLOCK O_CLOEXEC O_NOCTTY chown fchown fchmod fdatasync fork getegid geteuid "
    "getgid getuid getloadavg getpgid killpg mkfifo nice openpty pread pwrite posix_fadvise setsid statvfs sync "
    "sysconf uname wait4 forkpty",
    signal: "SIGHUP SIGKILL SIGALRM SIGUSR1 SIGUSR2 SIGPIPE SIGCHLD SIGQUIT alarm setitimer pthread_sigmask",
    socket: "AF_UNIX SOCK_NONBLOCK SO_BINDTODEVICE",
    select: "poll epoll",
    time: "clock_gettime CLOCK_BOOTTIME CLOCK_MONOTONIC tzset",
}

sys.modules.update(dict.fromkeys(MODULES.split()))
for module, names in ATTRIBUTES.items():
    for name in names.split():
        vars(module).pop(name, None)


def _open(file, mode="r", buffering=-1, encoding=None, *rest, **options):
    """Text files are in the ANSI code page, unless an encoding is named."""
    if "b" not in mode and encoding in (None, "locale"):
        encoding = "cp1252"
    return _io.open(file, mode, buffering, encoding, *rest, **options)


builtins.open = io.open = _open
