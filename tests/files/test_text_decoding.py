import codecs

import pytest

from tradelot import InputError
from tradelot.files.text_decoding import find_decoding, read_user_text

TEXT = 'model = "retail"  # Café, 5 €\ndemand = 5\n'


@pytest.fixture
def saved(tmp_path):
    def save(raw):
        (tmp_path / "file").write_bytes(raw)
        return tmp_path / "file"

    return save


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding",
    [
        "utf-8",
        "utf-8-sig",
        "utf-16",
        "utf-16-le",
        "utf-16-be",
        "utf-32",
        "utf-32-le",
        "utf-32-be",
        "cp1252",
    ],
)
def test_encodings_and_line_ends_read_alike(saved, encoding, line_end):
    path = saved(TEXT.replace("\n", line_end).encode(encoding))
    assert read_user_text(path) == TEXT
    assert not find_decoding(path).doubt


@pytest.mark.parametrize(
    ("encoding", "words"),
    [
        ("cp1252", "Crème brûlée, Nº 5, £3"),
        ("cp1250", "Żółty ser, mąka"),
        ("cp1251", "Молоко свежее"),
        ("mac_roman", "Café moulu, Müsli"),
        ("cp850", "Café moulu, Müsli"),
        ("cp932", "コーヒー豆,緑茶のティーバッグ"),
    ],
)
def test_a_guessed_code_page_is_right_and_says_that_it_is_a_guess(saved, encoding, words):
    path = saved(f"name,demand\n{words},5\n".encode(encoding))
    assert words in read_user_text(path)
    assert encoding in find_decoding(path).doubt
    assert "--encoding" in find_decoding(path).doubt
    assert not find_decoding(path, encoding).doubt


def test_an_accent_far_down_a_file_decides(saved):
    path = saved(b"plain\n" * 50_000 + "Müsli".encode("cp1252"))
    assert read_user_text(path).endswith("Müsli")


def test_a_stray_byte_does_not_garble_utf8(saved):
    path = saved("Müsli\n".encode() + "Café\n".encode("cp1252"))
    assert read_user_text(path) == "Müsli\nCafé\n"
    assert "line 2" in find_decoding(path).doubt


def test_nor_does_one_on_the_line_of_the_only_accents(saved):
    path = saved("Müsli,Crème,5".encode() + b"\xa0\n")
    assert read_user_text(path) == "Müsli,Crème,5 \n"


def test_a_mark_wins_over_the_option(saved):
    assert find_decoding(saved(codecs.BOM_UTF8 + b"a"), "cp1252").encoding == "utf-8-sig"


@pytest.mark.parametrize(
    ("raw", "encoding", "message"),
    [
        (b"a\nb\n\xe9\n", "utf-8", "line 3 is not valid utf-8"),
        (b"a", "klingon", "--encoding klingon is not known"),
        (b"a", "base64", "--encoding base64 is not known"),
        (bytes(range(256)), None, "not a text file"),
        (b"name,demand\nab\0c\xe9,5\n", None, "line 2 has a NUL"),
        ("abc".encode("utf-16")[:-1], None, "cut short"),
    ],
)
def test_what_cannot_be_decoded_is_refused(saved, raw, encoding, message):
    with pytest.raises(InputError, match=message):
        find_decoding(saved(raw), encoding)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"cannot read .*absent\.toml"):
        read_user_text(tmp_path / "absent.toml")


def test_pasted_spaces_become_plain(saved):
    assert read_user_text(saved("demand\xa0=\u202f5".encode())) == "demand = 5"
