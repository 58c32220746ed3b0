"""Builds the plugin's ZIP. Usage: python3 scripts/package.py TARGET.zip"""

import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
CONTENTS = (
    "__init__.py",
    "metadata.txt",
    "LICENSE",
    "README.md",
    "docs/*.md",
    "docs/images/*.png",
    "algorithms/**/*.py",
    "plugin/**/*.py",
    "transectstats/**/*.py",
    "ui/**/*.py",
    "resources/**/*.geojson",
    "resources/**/*.model3",
    "resources/**/*.qm",
    "resources/**/*.svg",
)


def build(target: Path) -> None:
    """Write the ZIP. Dates and modes are fixed, so the same source gives the same bytes."""
    target.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(target, "w") as archive:
        for path in sorted(path for pattern in CONTENTS for path in ROOT.glob(pattern)):
            entry = zipfile.ZipInfo(f"transecta/{path.relative_to(ROOT).as_posix()}")
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, path.read_bytes(), zipfile.ZIP_DEFLATED)


if __name__ == "__main__":
    build(Path(sys.argv[1]))
    print(f"Built {sys.argv[1]}")
