"""The manual's links lead somewhere, and its tables agree with the API and the sample settings."""
import re
from pathlib import Path

import pytest

from openapi import Description

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
API = Description()


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(), flags=re.M | re.S)


def anchors(page):
    """As GitHub makes them."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    return re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page))


def dead_links(page):
    dead = []
    for path, anchor in links(page):
        target = page.parent / (path or page.name)
        if not target.exists() or anchor and anchor not in anchors(target):
            dead.append(f"{path}#{anchor}")
    return dead


def rows(name, heading):
    """The cells of each table row in that section of a page, less the tables' headings."""
    section = prose(ROOT / "docs" / name).split(f"\n## {heading}\n")[1].split("\n## ")[0]
    return [row.split("|") for row in re.findall(r"^\|( .*)\|\n(?!\|-)", section, re.M)]


def quoted(cell):
    return re.findall(r"`(.*?)`", cell)


def test_a_dead_link_is_noticed(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("# The `id`: 2,000\n[a](#the-id-2000) [b\nc](page.md#gone) [d](gone.md)\n")
    assert dead_links(page) == ["page.md#gone", "gone.md#"]


def test_every_link_leads_somewhere():
    assert {page.name: dead for page in PAGES if (dead := dead_links(page))} == {}


def test_every_page_that_the_samples_name_exists():
    samples = [path for folder in ("config", "deploy") for path in (ROOT / folder).rglob("*")
               if path.is_file()]
    named = {name for path in samples
             for name in re.findall(r"docs/([\w-]+\.md)", path.read_text(errors="replace"))}
    assert named and named <= {page.name for page in PAGES}


def test_the_readme_lists_every_page():
    listed = re.findall(r"^\| \[.*?\]\(docs/(.*?)\) \|", prose(PAGES[0]), re.M)
    assert sorted(listed) == sorted(page.name for page in PAGES[1:])


@pytest.mark.parametrize("schema, page, heading", [
    ("AlertKind", "alerts.md", "Kinds"), ("GapCause", "running.md", "Gaps")])
def test_every_value_is_explained(schema, page, heading):
    explained = {name for row in rows(page, heading)
                 for name in quoted(row[0].split(" of the device ")[0])}
    assert explained == set(API.document["components"]["schemas"][schema]["enum"])


def test_every_route_with_parameters_has_them_listed():
    shared = API.document["components"]["parameters"]
    described = {}
    for (method, path), operation in API.operations.items():
        parameters = [shared[item["$ref"].split("/")[-1]] if "$ref" in item else item
                      for item in operation.get("parameters", [])]
        if names := {item["name"] for item in parameters if item["in"] == "query"}:
            described[f"{method} {re.sub('{.*}', 'ID', path)}"] = names
    assert described == {quoted(route)[0]: set(quoted(re.sub(r"\(.*\)", "", parameters)))
                         for route, _, parameters in rows("api.md", "Routes") if quoted(parameters)}


def test_the_thresholds_have_the_defaults_of_the_sample():
    sample = (ROOT / "config/pacegate.ini").read_text().split("\n[alerts]")[1].split("#[")[0]
    table = "|".join(cell for row in rows("alerts.md", "Thresholds") for cell in row)
    assert dict(re.findall(r"`(\w+)` \| ([\d.]+)", table)) == dict(
        re.findall(r"^#(\w+) = (.*)", sample, re.M))
