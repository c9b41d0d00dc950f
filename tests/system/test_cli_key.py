"""`pacegate key`."""
import re
import stat

from wfdb_files import run

KEY = r"[0-9a-f]{64}\n"


def test_each_printed_key_is_new():
    keys = {run("pacegate", "key").stdout for _ in range(3)}
    assert len(keys) == 3 and all(re.fullmatch(KEY, key) for key in keys)


def test_a_key_file_is_private_and_never_overwritten(tmp_path):
    file, dangling = tmp_path / "key", tmp_path / "link"
    done = run("pacegate", "key", file)
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")
    key = file.read_text()
    assert re.fullmatch(KEY, key) and stat.S_IMODE(file.stat().st_mode) == 0o600

    dangling.symlink_to(tmp_path / "elsewhere")
    for path in file, dangling:
        done = run("pacegate", "key", path)
        assert done.returncode == 1 and f"{path} already exists" in done.stderr
    assert file.read_text() == key and not dangling.exists()


def test_mistakes_are_named(tmp_path):
    done = run("pacegate", "key", tmp_path / "no" / "key")
    assert done.returncode == 1 and "No such file or directory" in done.stderr
    assert run("pacegate", "key", tmp_path / "one", tmp_path / "two").returncode == 2
    assert not list(tmp_path.iterdir())
