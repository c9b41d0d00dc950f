"""Completes a manual page from a program's --help, or from the sample settings.

    manual.py VERSION TEMPLATE [PROGRAM | SETTINGS.ini]

The template is roff, in which @VERSION@ and, given a source, @GENERATED@ are replaced.
"""
import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

# "  --config FILE  the settings": a term, then two blanks or the line's end. Its text goes on in
# lines that are indented further.
TERM = re.compile(r"  (\S.*?)(?:  +(.*))?")
SECTION = re.compile(r"#?(\[[\w -]+\])")
SETTING = re.compile(r"#(\w+) =\s*(.*?)(\s+; example)?")


def escape(text: str) -> str:
    for character, spelling in (("\\", r"\e"), ("-", r"\-"), ("'", r"\(aq"), ("`", r"\(ga")):
        text = text.replace(character, spelling)
    return r"\&" + text.strip()


def bold(text: str) -> str:
    return rf"\fB{escape(text)}\fR"


def ask_help(*command: str) -> tuple[list[str], list[str]]:
    """The forms of the usage, and the lines that follow them."""
    lines = subprocess.run([*command, "--help"], check=True, stdout=subprocess.PIPE,
                           text=True).stdout.splitlines()
    usage = [lines.pop(0).removeprefix("Usage: ")]
    while lines and lines[0].startswith(" " * len("Usage: ")):
        usage.append(lines.pop(0))
    return usage, lines


def synopsis(usage: list[str]) -> str:
    return "\n.br\n".join(map(bold, usage))


def prose_and_terms(lines: list[str]) -> Iterator[str]:
    in_prose = False
    for line in lines:
        if term := TERM.fullmatch(line):
            yield f".TP\n{bold(term[1])}"
            if term[2]:
                yield escape(term[2])
        elif re.fullmatch(r"\w+:", line):
            yield f".SH {line[:-1].upper()}"
        elif line.startswith(" ") or (line and in_prose):
            yield escape(line)
        elif line:
            yield f".PP\n{escape(line)}"
        in_prose = bool(line) and not line.startswith(" ")


def describe_program(program: str) -> Iterator[str]:
    usage, lines = ask_help(program)
    yield f".SH SYNOPSIS\n{synopsis(usage)}"
    commands: list[str] = []
    if "Commands:" in lines:
        start, end = lines.index("Commands:"), [*lines, ""].index("", lines.index("Commands:"))
        commands = [line.split()[0] for line in lines[start:end] if TERM.fullmatch(line)]
        del lines[start:end]
    else:
        yield ".SH OPTIONS"
    yield from prose_and_terms(lines)
    if commands:
        yield ".SH COMMANDS"
    for command in commands:
        usage, (summary, *details) = ask_help(program, command)
        summary = summary.strip()
        yield f".SS {escape(command)}\n{synopsis(usage)}"
        yield from prose_and_terms([f"{summary[:1].upper()}{summary[1:]}.", *details])


def describe_keys(lines: list[str]) -> Iterator[str]:
    """One paragraph of the sample: comments, each followed by the section or keys it is about."""
    comment: list[str] = []
    keys: list[str] = []
    for line in [*lines, ""]:
        setting = SETTING.fullmatch(line)
        if keys and not setting:
            yield "\n".join([".TP", "\n.TQ\n".join(keys), *comment])
            comment, keys = [], []
        if setting:
            keys.append(f"{bold(setting[1])} = {escape(setting[2])}" +
                        (" (an example)" if setting[3] else ""))
        elif section := SECTION.fullmatch(line):
            yield "\n".join([f".SS {escape(section[1])}", *comment])
            comment = []
        elif text := line.lstrip("# "):
            comment.append(escape(text))
    if comment:
        yield "\n".join([".PP", *comment])


def describe_settings(sample: Path) -> Iterator[str]:
    _introduction, *paragraphs = sample.read_text().split("\n\n")
    yield ".SH SETTINGS"
    for paragraph in paragraphs:
        yield from describe_keys(paragraph.splitlines())


def main(version: str, template: str, source: str | None = None) -> None:
    page = Path(template).read_text().replace("@VERSION@", version)
    if source:
        path = Path(source).resolve()
        parts = describe_settings(path) if path.suffix == ".ini" else describe_program(str(path))
        page = page.replace("@GENERATED@", "\n".join(parts))
    sys.stdout.write(page)


if __name__ == "__main__":
    main(*sys.argv[1:])
