"""The data folders: inside the package once installed, beside it in a checkout."""

from pathlib import Path


def folder(name: str) -> Path:
    package = Path(__file__).parent
    return package / name if (package / "rules").is_dir() else package.parent / name


def is_bundled(rule: Path) -> bool:
    return rule.parent == folder("rules")


def bundled_rules() -> list[str]:
    return sorted(path.stem for path in folder("rules").glob("*.toml"))
