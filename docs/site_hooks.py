"""For MkDocs, whose Markdown takes a file's name behind a fence's language only as a title."""

import re


def on_page_markdown(markdown: str, **_: object) -> str:
    return re.sub(r"^(```\w+) (\S+)$", r'\1 title="\2"', markdown, flags=re.MULTILINE)
