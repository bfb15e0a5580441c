"""What the manual points at exists. tests/cli checks the reverse: that every command is documented."""

import re
from functools import cache

import click
import pytest

from edge_agent.cli import cli as root
from tests.docs.manual import DOCS, PAGES, ROOT, tokens

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
parsed = cache(tokens)


def links(page):
    """The file and the heading of each link or picture within the repository."""
    for token in parsed(page):
        target = token.attrs.get("href") or token.attrs.get("src")
        if target and "://" not in target:
            file, _, heading = target.partition("#")
            yield (page.parent / file).resolve() if file else page, heading


def headings(page):
    """The anchors that GitHub makes: "A ship's own profile" becomes a-ships-own-profile."""
    found = parsed(page)
    titles = [found[place + 1].content for place, token in enumerate(found) if token.type == "heading_open"]
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


def code(page):
    return [token.content for token in parsed(page) if token.type in ("code_inline", "fence")]


@each_page
def test_links_lead_to_a_file_and_a_heading(page):
    for file, heading in links(page):
        assert file.exists(), file
        assert not heading or heading in headings(file), f"{file.name}#{heading}"


def test_every_page_and_picture_can_be_reached_from_the_readme():
    reached, waiting = set(), [ROOT / "README.md"]
    while waiting:
        file = waiting.pop()
        if file not in reached and file in PAGES:
            waiting += [target for target, _ in links(file)]
        reached.add(file)
    assert {*PAGES, *DOCS.rglob("*.png")} - reached == set()


@each_page
def test_the_paths_that_a_page_names_exist(page):
    """A path with a capital letter, such as format-N.sql, is a pattern."""
    paths = [
        text
        for text in code(page)
        if re.fullmatch(r"(edge_agent|tests|simulators|systemd)/[a-z0-9_./-]*", text)
    ]
    assert [path for path in paths if not (ROOT / path).exists()] == []


@each_page
def test_the_commands_and_options_that_a_page_shows_exist(page):
    for line in re.findall(r"(?m)^(?:sudo )?edge-agent ([a-z][^#|&;\n]*)", "\n".join(code(page))):
        command, words = root, line.split()
        while isinstance(command, click.Group) and words and words[0][0].islower():
            command = command.get_command(click.Context(command), words.pop(0))
            assert command, line
        options = {name for param in command.params for name in param.opts + param.secondary_opts}
        assert set(re.findall(r"(?<!\S)--[\w-]+", line)) <= options | {"--help"}, line


def test_the_architecture_names_every_package():
    packages = [path.parent.name for path in ROOT.glob("edge_agent/*/__init__.py")]
    assert packages and set(packages) - set(code(DOCS / "architecture.md")) == set()
