"""certificate: a small authority of the ship's own, and the pages' certificate under it, made by openssl."""

import hashlib
import ipaddress
import json
import os
import re
import secrets
import shutil
import socket
import ssl
import subprocess
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import click

from edge_agent.cli.common import config_path, remember_config
from edge_agent.errors import AgentError, InputError
from edge_agent.times import DAY
from edge_agent.web.server import certificate_ends

_CERTIFICATE, _KEY = "certificate.pem", "key.pem"
_AUTHORITY, _AUTHORITY_KEY = "authority.crt", "authority-key.pem"
_AUTHORITY_DAYS = 20 * 365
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
    """Make a TLS certificate, so that tablets can reach the pages.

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
        subjects = list(dict.fromkeys(given + local))
        is_renewed = _take_authority(folder, Path(scratch), subjects)
        _make(Path(scratch), subjects, days, is_renewed)
        for name in (_AUTHORITY_KEY, _AUTHORITY, _KEY, _CERTIFICATE):
            _share_with_the_service(Path(scratch, name), folder)
            Path(scratch, name).replace(folder / name)
    digest = hashlib.sha256(ssl.PEM_cert_to_DER_cert((folder / _AUTHORITY).read_text())).digest()
    addresses = [name[3:] for name in given if name.startswith("IP:") and ":" not in name[3:]]
    hosts = [name[4:] for name in given if name.startswith("DNS:")]
    advice = f"Install {_AUTHORITY} on each tablet as a trusted CA. It can vouch for these names alone."
    advice = "The authority is the same as before, so the tablets need nothing new." if is_renewed else advice
    lines = [
        f"Wrote a certificate for {days} days. Put this under [web] in ship.toml:\n",
        f'listen = "{addresses[0] if len(given) == len(addresses) == 1 else "0.0.0.0"}:8355"',
        f"tls_certificate = {json.dumps(str(folder / _CERTIFICATE), ensure_ascii=False)}",
        f"tls_key = {json.dumps(str(folder / _KEY), ensure_ascii=False)}",
        *([f"hosts = {json.dumps(hosts)}"] if hosts else []),
        f"\n{advice} Its SHA-256 fingerprint is:",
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


def _take_authority(folder: Path, scratch: Path, subjects: list[str]) -> bool:
    """Copy the authority that is there, if it was made for these very names and has years to run."""
    with suppress(OSError):
        key, ends = (folder / _AUTHORITY_KEY).read_text(), certificate_ends(folder / _AUTHORITY)
        if key.startswith(_names_line(subjects)) and ends and ends > time.time() + 3650 * DAY:
            for name in (_AUTHORITY, _AUTHORITY_KEY):
                shutil.copy(folder / name, scratch / name)
            return True
    return False


def _names_line(subjects: list[str]) -> str:
    return f"For {', '.join(sorted(subjects))}\n"  # text before a PEM block is allowed


def _make(folder: Path, subjects: list[str], days: int, has_authority: bool) -> None:
    """Tablets trust only an authority. Its name constraints keep it from vouching for any other site."""
    limits = ", ".join(f"permitted;{name}{_whole_address(name)}" for name in subjects)
    (folder / "openssl.cnf").write_text(
        "[req]\ndistinguished_name = name\n[name]\n"
        "[authority]\nbasicConstraints = critical, CA:TRUE, pathlen:0\nkeyUsage = critical, keyCertSign\n"
        f"extendedKeyUsage = serverAuth\nsubjectKeyIdentifier = hash\nnameConstraints = critical, {limits}\n"
        "[pages]\nbasicConstraints = critical, CA:FALSE\nkeyUsage = critical, digitalSignature, keyEncipherment\n"
        f"extendedKeyUsage = serverAuth\nauthorityKeyIdentifier = keyid\nsubjectAltName = {', '.join(subjects)}\n"
    )
    new = "req -config openssl.cnf -newkey rsa:2048 -nodes"
    if not has_authority:
        files = f"-keyout {_AUTHORITY_KEY} -out {_AUTHORITY}"
        _openssl(
            folder,
            f"{new} -x509 -extensions authority -days {_AUTHORITY_DAYS} {files}",
            f"/CN=edge-agent authority {secrets.token_hex(3)}",
        )
        (folder / _AUTHORITY_KEY).write_text(_names_line(subjects) + (folder / _AUTHORITY_KEY).read_text())
    _openssl(folder, f"{new} -keyout {_KEY} -out request", "/CN=edge-agent pages")
    signer = f"-CA {_AUTHORITY} -CAkey {_AUTHORITY_KEY} -set_serial {secrets.randbits(62) + 1}"
    _openssl(
        folder,
        f"x509 -req -in request {signer} -extfile openssl.cnf -extensions pages -days {days} -out {_CERTIFICATE}",
    )
    with (folder / _CERTIFICATE).open("a") as chain:
        chain.write((folder / _AUTHORITY).read_text())


def _whole_address(subject: str) -> str:
    """The mask with which a constraint permits one address alone."""
    if not subject.startswith("IP:"):
        return ""
    return "/" + (":".join(["ffff"] * 8) if ":" in subject[3:] else "255.255.255.255")


def _openssl(folder: Path, command: str, subject: str = "") -> None:
    if not (openssl := shutil.which("openssl")):
        raise AgentError(
            "openssl is not installed. Install it, or bring a PEM certificate and key from ashore."
        )
    arguments = [*command.split(), *(["-subj", subject] if subject else [])]
    done = subprocess.run([openssl, *arguments], cwd=folder, capture_output=True, text=True)
    if done.returncode:
        cause = done.stderr.strip().rpartition("\n")[2]
        raise AgentError(f"openssl made no certificate: {cause}. Check the names, and the disk's free space.")


def _share_with_the_service(path: Path, folder: Path) -> None:
    """Under sudo the files go to the folder's owner and group, through which the service reads ship.toml."""
    is_root = os.geteuid() == 0
    if is_root and path.name != _AUTHORITY_KEY:  # the service has no need to sign
        os.chown(path, folder.stat().st_uid, folder.stat().st_gid)
    is_public, is_shared = path.name in (_CERTIFICATE, _AUTHORITY), is_root and path.name == _KEY
    path.chmod(0o644 if is_public else 0o640 if is_shared else 0o600)
