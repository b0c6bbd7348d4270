"""Ends with status 0 if the build is part of an install. A build backend is asked for a wheel either way."""

import re
import sys

import psutil


def is_an_install() -> bool:
    for process in psutil.Process().parents():
        words = process.cmdline()
        if any(re.search(r"(^|[/\\])(pip[\d.]*|uv|__pip-runner__\.py)$", word) for word in words):
            return not {"install", "sync", "add"}.isdisjoint(words)
    return False


if __name__ == "__main__":
    sys.exit(not is_an_install())
