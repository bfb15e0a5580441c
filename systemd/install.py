"""The installer's command line. install.sh starts it, once the bundle and the Python are checked."""

import argparse
import os
import signal
import sys
from pathlib import Path

try:
    from installer import Refused
    from installer.bundle import read_bundle
    from installer.layout import Layout
    from installer.service import running_systemd
    from installer.upgrade import install
except ImportError as lacking:
    sys.exit(f"{sys.executable}: lacks a part of Python ({lacking}). Install the whole python3 package.")


def _other_root(typed: str) -> Path:
    # An unset variable in a script must not lead to an install on this PC.
    if not typed.strip() or Path(typed).resolve() == Path("/"):
        raise argparse.ArgumentTypeError(
            "name a folder other than /, or leave --root out to install on this PC"
        )
    return Path(typed).resolve()


def main() -> int:
    parser = argparse.ArgumentParser(
        prog="sh install.sh",
        description="Install or upgrade edge-agent with no network. Configuration and data stay as they are.",
        epilog="To choose the interpreter: sudo PYTHON=/usr/bin/python3.11 sh install.sh",
    )
    parser.add_argument(
        "--root", type=_other_root, metavar="DIR", help="install below DIR, and touch nothing outside it"
    )
    root = parser.parse_args().root
    os.umask(0o022)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        if root is None and os.geteuid() != 0:
            raise Refused(
                "Installing on this PC needs root. Use sudo, or try it in a folder with --root DIR."
            )
        bundle = read_bundle(Path(__file__).resolve().parent)
        install(bundle, Layout(root or Path("/")), None if root else running_systemd())
    except Refused as error:
        print(error, file=sys.stderr)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        cure = "Check the disk's free space and the permissions, then run the installer again."
        print(f"{place}{error.strerror or error}. {cure}", file=sys.stderr)
    except KeyboardInterrupt:
        print("Stopped. Run the installer again to finish.", file=sys.stderr)
    else:
        return 0
    return 1


if __name__ == "__main__":
    sys.exit(main())
