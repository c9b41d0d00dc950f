"""Each folder includes only the folders that it may, and only storage/ speaks SQL."""
import posixpath
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]

# What a folder may include besides itself. A file follows the longest entry that holds it.
MAY_INCLUDE = {
    "core": [],
    "firmware": [],
    "firmware/bench": ["firmware", "core", "formats"],
    "analysis": ["core"],
    "formats": ["core"],
    "transports": ["core", "firmware/link"],
    "storage": ["core"],
    "config": ["core"],
    "api": ["core", "storage", "formats"],
    "training": ["core", "analysis", "formats"],
    "daemon": ["core", "firmware", "analysis", "formats", "transports", "storage", "config", "api"],
}
STORAGE_PRIVATE = ["storage/sql.h", "storage/schema.h"]

INCLUDE = re.compile(r'\s*#\s*include\s*(["<])([^">]+)')
SQL = re.compile(r'\bsqlite3|"\s*(SELECT |INSERT |UPDATE \w+ SET|DELETE FROM|PRAGMA '
                 r'|(CREATE|DROP|ALTER) (TABLE|INDEX))')


def layer_of(path):
    return max((layer for layer in MAY_INCLUDE if path.startswith(layer + "/")),
               key=len, default=None)


def may_include(layer, header):
    if header in STORAGE_PRIVATE:
        return layer == "storage"
    if layer == "firmware" and layer_of(header) == "firmware/bench":
        return False
    return any(header.startswith(folder + "/") for folder in [layer, *MAY_INCLUDE[layer]])


def line_faults(layer, line):
    if include := INCLUDE.match(line):
        header = posixpath.normpath(include[2])
        if (include[1] == '"' or layer_of(header)) and not may_include(layer, header):
            yield f"{layer}/ may not include {header}"
    if layer != "storage" and SQL.search(line):
        yield "SQL belongs in storage/"


def sources(root):
    for folder in sorted(root.iterdir()):
        if not folder.name.startswith(("build", ".", "tests")) and folder.is_dir():
            yield from (file.relative_to(root).as_posix() for file in folder.rglob("*.[ch]"))


def faults(root):
    for path in sources(root):
        if (layer := layer_of(path)) is None:
            yield f"{path}: its folder is not in the table"
            continue
        for number, line in enumerate((root / path).read_text().splitlines(), 1):
            yield from (f"{path}:{number}: {fault}" for fault in line_faults(layer, line))


def test_the_sources_keep_to_their_layers():
    assert "storage/db.c" in sources(ROOT)
    assert list(faults(ROOT)) == []


@pytest.mark.parametrize("path, line, words", [
    ("core/a.c", '#include "storage/db.h"', "may not include"),
    ("analysis/a.h", "# include <formats/recording.h>", "may not include"),
    ("analysis/a.c", '#include "core/../api/api.h"', "may not include"),
    ("analysis/a.c", '#include "../api/api.h"', "may not include"),
    ("firmware/link/a.c", '#include "core/base.h"', "may not include"),
    ("firmware/link/a.c", '#include "firmware/bench/pty.h"', "may not include"),
    ("transports/ble/a.c", '#include "firmware/pacing/a.h"', "may not include"),
    ("daemon/a.c", '#include "storage/sql.h"', "may not include"),
    ("api/a.c", "#include <sqlite3.h>", "SQL belongs"),
    ("daemon/a.c", 'run("SELECT id FROM alerts");', "SQL belongs"),
    ("extras/a.c", "", "not in the table"),
])
def test_a_breach_is_found(tmp_path, path, line, words):
    (tmp_path / path).parent.mkdir(parents=True)
    (tmp_path / path).write_text(line + "\n")
    [fault] = faults(tmp_path)
    assert fault.startswith(path) and words in fault
