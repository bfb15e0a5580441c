"""certificate: a self-signed pair for the pages, made by openssl."""

import hashlib
import ipaddress
import json
import os
import re
import shutil
import socket
import ssl
import subprocess
import tempfile
from pathlib import Path

import click

from edge_agent.cli.common import config_path, remember_config
from edge_agent.errors import AgentError, InputError

_CERTIFICATE, _KEY = "certificate.pem", "key.pem"
_LONGEST_DAYS = 825  # iPads refuse a certificate that lasts longer
_HOST = r"(?:[a-z0-9](?:[a-z0-9-]{0,61}[a-z0-9])?\.){0,10}[a-z](?:[a-z0-9-]{0,61}[a-z0-9])?"


@click.command()
@click.argument("names", nargs=-1, required=True, metavar="ADDRESS_OR_NAME...")
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    metavar="DIR",
    help=f"Where to write {_CERTIFICATE} and {_KEY}. By default beside ship.toml.",
)
@click.option("--days", type=click.IntRange(1, 3650), default=_LONGEST_DAYS, show_default=True)
@click.option("--replace", is_flag=True, help="Write over a pair that is there.")
@remember_config
def certificate(names: tuple[str, ...], out: Path | None, days: int, replace: bool) -> None:
    """Make a self-signed TLS certificate, so that tablets can reach the pages.

    Give each address or name by which they will reach this PC. It prints what to put in ship.toml.
    """
    given = [_subject(name) for name in names]
    own = socket.gethostname().lower()
    local = ["DNS:localhost", "IP:127.0.0.1", *([f"DNS:{own}"] if re.fullmatch(_HOST, own) else [])]
    folder = (out or config_path().parent).absolute()
    if not replace and (there := [name for name in (_CERTIFICATE, _KEY) if (folder / name).exists()]):
        raise InputError(f"{folder / there[0]}: exists already. Add --replace to make a new pair.")
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        _make(Path(scratch), list(dict.fromkeys(given + local)), days)
        for name in (_KEY, _CERTIFICATE):
            _share_with_the_service(Path(scratch, name), folder)
            Path(scratch, name).replace(folder / name)
    digest = hashlib.sha256(ssl.PEM_cert_to_DER_cert((folder / _CERTIFICATE).read_text())).digest()
    addresses = [name[3:] for name in given if name.startswith("IP:") and ":" not in name[3:]]
    hosts = [name[4:] for name in given if name.startswith("DNS:")]
    lines = [
        f"Wrote a certificate for {days} days. Put this under [web] in ship.toml:\n",
        f'listen = "{addresses[0] if len(given) == len(addresses) == 1 else "0.0.0.0"}:8355"',
        f"tls_certificate = {json.dumps(str(folder / _CERTIFICATE), ensure_ascii=False)}",
        f"tls_key = {json.dumps(str(folder / _KEY), ensure_ascii=False)}",
        *([f"hosts = {json.dumps(hosts)}"] if hosts else []),
        f"\nInstall {_CERTIFICATE} on each tablet, or compare the SHA-256 fingerprint that its browser shows:",
        digest.hex(":").upper(),
    ]
    click.echo("\n".join(lines))


def _subject(name: str) -> str:
    try:
        return f"IP:{ipaddress.ip_address(name.partition('%')[0])}"
    except ValueError:
        if re.fullmatch(_HOST, name.lower()):
            return f"DNS:{name.lower()}"
    raise InputError(f'"{name}" is no address and no host name. Give it without https:// and without a port.')


def _make(folder: Path, subjects: list[str], days: int) -> None:
    if not (openssl := shutil.which("openssl")):
        raise AgentError(
            "openssl is not installed. Install it, or bring a PEM certificate and key from ashore."
        )
    # Our own settings, since the system's would make a certificate that can sign for any other site.
    (folder / "openssl.cnf").write_text(
        "[req]\nprompt = no\ndistinguished_name = name\nx509_extensions = use\n[name]\nCN = edge-agent\n"
        "[use]\nbasicConstraints = critical, CA:FALSE\nextendedKeyUsage = serverAuth\n"
        f"subjectAltName = {', '.join(subjects)}\n"
    )
    command = f"req -x509 -config openssl.cnf -newkey rsa:2048 -nodes -days {days} -keyout {_KEY} -out {_CERTIFICATE}"
    done = subprocess.run([openssl, *command.split()], cwd=folder, capture_output=True, text=True)
    if done.returncode:
        cause = done.stderr.strip().rpartition("\n")[2]
        raise AgentError(f"openssl made no certificate: {cause}. Check the names, and the disk's free space.")


def _share_with_the_service(path: Path, folder: Path) -> None:
    """Under sudo the files go to the folder's owner and group, through which the service reads ship.toml."""
    is_root = os.geteuid() == 0
    if is_root:
        os.chown(path, folder.stat().st_uid, folder.stat().st_gid)
    path.chmod(0o644 if path.name == _CERTIFICATE else 0o640 if is_root else 0o600)
