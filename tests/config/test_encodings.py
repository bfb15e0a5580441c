"""ship.toml as Notepad and older editors save it."""

import pytest

from edge_agent.config.settings import load_settings
from edge_agent.errors import InputError
from tests.support import SHIP

TEXT = SHIP.format(type="tanker", particulars="")


def name_in(folder, content):
    (folder / "ship.toml").write_bytes(content)
    return load_settings(folder / "ship.toml").ship.name


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_western_name_is_read_rightly(tmp_path, encoding):
    text = TEXT.replace("Example", "Måløy").replace("dwt = ", "dwt\xa0=\xa0").replace("\n", "\r\n")
    assert name_in(tmp_path, text.encode(encoding)) == "Måløy Trader"


def test_a_comment_in_another_code_page_spoils_nothing(tmp_path):
    content = TEXT.replace("Example", "Łódź").encode() + "# Главный двигатель".encode("cp1251")
    assert name_in(tmp_path, content) == "Łódź Trader"


@pytest.mark.parametrize(
    ("name", "encoding"), [("Полярный", "cp1251"), ("远洋之星", "gbk"), ("Łódź", "cp1250")]
)
def test_a_name_in_another_code_page_is_refused(tmp_path, name, encoding):
    with pytest.raises(InputError, match=r"line 3 .* Save it as UTF-8"):
        name_in(tmp_path, TEXT.replace("Example", name).encode(encoding))
