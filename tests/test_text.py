import pytest

from relsim.errors import InputError
from relsim.text import decode, detect_encoding, did_you_mean, read_text

TEXT = 'name = "Zürich, Größe 3 €"\nmission = "1 year"\n'


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_every_common_way_to_save_gives_the_same_text(encoding, line_end):
    assert decode(TEXT.replace("\n", line_end).encode(encoding)) == TEXT


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ('name = "Надежность хранилища данных в московском центре обработки"\n', "cp1251"),
        ('name = "東京のデータセンターにあるディスクの信頼性を調べます"\n', "cp932"),
        ("# café", "cp1252"),
    ],
)
def test_other_code_pages(text, encoding):
    assert decode(text.encode(encoding)) == text


def test_a_sample_may_end_inside_a_character():
    assert detect_encoding("price in €".encode()[:-1]) == "utf-8"


def test_unreadable_files_are_explained(tmp_path):
    (tmp_path / "model.toml").write_bytes(bytes(range(256)))
    for name, cause in [
        ("model.toml", "not a text file"),
        ("modle.toml", 'Did you mean "model.toml"'),
        (".", "cannot read"),
    ]:
        with pytest.raises(InputError, match=cause):
            read_text(tmp_path / name)


def test_nothing_is_suggested_for_a_far_miss():
    assert did_you_mean("zebra", ["capacity", "lifetime"]) == ""


def test_a_line_edited_on_windows_does_not_garble_a_utf8_file():
    assert decode(TEXT.encode() + "# café\n".encode("cp1252")) == TEXT + "# café\n"
