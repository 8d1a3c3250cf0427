import gzip
import os
from concurrent.futures import ThreadPoolExecutor

import pytest

from debugger import InputError
from debugger.system import cache, files, limits
from debugger.system.files import read_text, write_atomically


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "latin-1"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_text_reads_alike_however_it_was_saved(tmp_path, encoding, line_end, pack):
    (tmp_path / "f").write_bytes(pack(f"a,b{line_end}0,1 # é{line_end}".encode(encoding)))
    assert read_text(str(tmp_path / "f")) == "a,b\n0,1 # é\n"


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (gzip.compress(b"a" * 999, mtime=0)[:-9], "damaged"),
        (gzip.compress(b"a" * 5000, mtime=0), "limit"),
        (b"ab\ncd\0ef", "f:2"),
    ],
)
def test_unreadable_content_is_refused(tmp_path, monkeypatch, content, words):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 1000)
    (tmp_path / "f").write_bytes(content)
    with pytest.raises(InputError, match=words):
        read_text(str(tmp_path / "f"))


def test_a_packed_file_that_is_measured_first_reads_whole(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "_CHUNK", 7)
    text = "".join(map(str, range(2_000)))
    (tmp_path / "f").write_bytes(gzip.compress(text.encode()))
    assert read_text(str(tmp_path / "f")) == text


def test_a_failed_write_leaves_the_old_file_and_no_draft(tmp_path, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    (tmp_path / "f").write_text("old")
    monkeypatch.setattr(os, "replace", full)
    with pytest.raises(InputError, match="No space"):
        write_atomically(str(tmp_path / "f"), "new")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("f", "old")]


def test_a_write_keeps_links_and_modes(tmp_path):
    (tmp_path / "f").write_text("old")
    (tmp_path / "f").chmod(0o640)
    (tmp_path / "link").symlink_to("f")
    write_atomically(str(tmp_path / "link"), "new")
    assert ((tmp_path / "f").read_text(), (tmp_path / "f").stat().st_mode & 0o777) == ("new", 0o640)


@pytest.fixture
def entry(tmp_path, monkeypatch):
    monkeypatch.setenv("GATEHOUND_CACHE", str(tmp_path))
    cache.store("key", [1, 2])
    assert cache.load("key") == [1, 2]
    return tmp_path / "key.json"


def test_a_damaged_cache_entry_is_a_miss(entry):
    entry.write_bytes(entry.read_bytes().replace(b"[1,", b"[7,"))
    assert cache.load("key") is None


def test_an_entry_that_others_can_write_is_a_miss(entry):
    entry.chmod(0o666)
    assert cache.load("key") is None


def test_a_cache_that_cannot_be_written_is_a_miss(entry, monkeypatch):
    monkeypatch.setenv("GATEHOUND_CACHE", str(entry / "below a file"))
    cache.store("key", [3])
    assert cache.load("key") is None


def test_parallel_writers_leave_one_whole_entry(entry):
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda n: cache.store("key", [n] * 10_000), range(12)))
    assert len(set(cache.load("key"))) == 1
    assert os.listdir(entry.parent) == ["key.json"]
