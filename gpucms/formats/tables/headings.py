def numbered_kind(text: str) -> str | None:
    return None
