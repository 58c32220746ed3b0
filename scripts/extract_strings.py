"""Writes the strings to translate for Qt Linguist. Usage: python3 scripts/extract_strings.py X.ts

Translations that X.ts holds already are kept. Qt's own extractors would file each ``tr`` call
under its class, whereas the plugin looks all of them up in one context.
"""

import ast
import sys
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

ROOT = Path(__file__).resolve().parent.parent
CONTEXT = "Transecta"


def marked_strings() -> Iterator[tuple[str, str, int]]:
    """The text, file and line of every ``tr`` call."""
    for folder in ("algorithms", "plugin", "ui"):
        for path in sorted((ROOT / folder).rglob("*.py")):
            name = path.relative_to(ROOT).as_posix()
            for node in ast.walk(ast.parse(path.read_bytes())):
                if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "tr":
                    if not isinstance(node.args[0], ast.Constant):
                        raise ValueError(f"{name}:{node.lineno}: tr takes a literal only")
                    yield node.args[0].value, name, node.lineno


def extract(target: Path) -> None:
    root = ElementTree.parse(target).getroot() if target.exists() else ElementTree.Element("TS")
    earlier = {m.findtext("source"): m.find("translation") for m in root.iter("message")}
    root.set("version", "2.1")
    root[:] = [context := ElementTree.Element("context")]
    ElementTree.SubElement(context, "name").text = CONTEXT
    places = {text: (name, line) for text, name, line in marked_strings()}
    for text, (name, line) in places.items():
        message = ElementTree.SubElement(context, "message")
        ElementTree.SubElement(message, "location", filename=name, line=str(line))
        ElementTree.SubElement(message, "source").text = text
        message.append(earlier.get(text, ElementTree.Element("translation", type="unfinished")))
    ElementTree.indent(root)
    target.parent.mkdir(parents=True, exist_ok=True)
    ElementTree.ElementTree(root).write(target, "utf-8", xml_declaration=True)


if __name__ == "__main__":
    extract(Path(sys.argv[1]))
    print(f"Wrote {sys.argv[1]}")
