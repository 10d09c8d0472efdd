"""Files for the command to read, and a way to run it."""

import contextlib
import io
import json
import re
import shlex

import openpyxl

from seqboot.cli import main

#: What a message for someone who typed flags must not hold.
PYTHON = re.compile(
    r"\w=|[A-Za-z]\(|\b[a-z]+_[a-z]|from 0\)|"
    r"Summaries|Arms\b|Survival|Aggregates\(|None|numpy"
)


def run(line):
    """The exit status, the output and the messages. `> file` at the end keeps the output."""
    words = shlex.split(line.replace("\\\n", " ")) if isinstance(line, str) else list(line)
    words, kept = (words[:-2], words[-1]) if ">" in words else (words, None)
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        status = main(words)
    if kept:
        with open(kept, "w", encoding="utf-8") as file:
            file.write(out.getvalue())
    return status, "" if kept else out.getvalue(), err.getvalue()


def strict_json(text):
    def refuse(word):
        raise AssertionError(f"{word} is not JSON")

    return json.loads(text, parse_constant=refuse)


def stored(line):
    """What a command that succeeds prints with --json."""
    status, out, err = run(f"{line} --json")
    assert status == 0, err
    return strict_json(out)


def saved(folder, content):
    file = folder / "data.csv"
    file.write_bytes(content if isinstance(content, bytes) else content.encode())
    return str(file)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()
