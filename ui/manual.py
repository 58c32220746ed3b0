"""The manual as web pages on this computer, made from its Markdown when it is first asked for."""

from __future__ import annotations

import re
from functools import lru_cache
from html import unescape
from pathlib import Path

from qgis.core import QgsProcessingUtils
from qgis.PyQt.QtCore import QCoreApplication, QUrl
from qgis.PyQt.QtGui import QGuiApplication, QTextDocument

from .resources import RESOURCES

_ROOT = RESOURCES.parent
_STYLE = (
    "<style>body{font:16px/1.5 system-ui,sans-serif;max-width:56em;margin:2em auto;padding:0 1em}"
    "table{border-collapse:collapse;margin:1em 0}td{border:1px solid #d5dbe0;padding:.3em .6em}"
    "td p{margin:0}pre{margin:0;background:#f4f6f8}img{max-width:100%}</style>"
)


def manual_url(algorithm: str) -> str:
    """Of an algorithm's part of the reference. Empty where there is no desktop to show it on."""
    if not isinstance(QCoreApplication.instance(), QGuiApplication):
        return ""
    try:
        page = manual_page("algorithms").with_name(f"algorithm_{algorithm}.html")
    except OSError:  # a dialog must open even on a full disk
        return ""
    return QUrl.fromLocalFile(str(page)).toString()


def manual_page(name: str) -> Path:
    return _built(QgsProcessingUtils.tempFolder()) / f"{name}.html"


@lru_cache(maxsize=1)
def _built(temporary: str) -> Path:
    folder = Path(temporary, "transecta_manual")
    folder.mkdir(parents=True, exist_ok=True)
    sources = (_ROOT / "README.md", *_ROOT.glob("docs/*.md"))
    pages = {path.stem: path.read_text(encoding="utf-8") for path in sources}
    # Windows drops the part of a file's address after #, so each algorithm gets a page of its own.
    sections = re.split(r"(?m)^#(?=# )", pages.get("algorithms", ""))
    for section in sections[1:]:
        if found := re.search(r"(?m)^`transecta:(\w+)`$", section):
            ending = f"#{sections[-1]}\n\n[The manual](../README.md)"
            pages[f"algorithm_{found[1]}"] = f"{section}\n\n{ending}"
    for name, markdown in pages.items():
        (folder / f"{name}.html").write_text(_as_html(markdown), encoding="utf-8")
    return folder


def _as_html(markdown: str) -> str:
    document = QTextDocument()
    document.setMarkdown(markdown)
    body = document.toHtml().partition("<body")[2].partition(">")[2]
    body = re.sub(r'<span style="[^"]*font-family[^"]*">(.*?)</span>', r"<code>\1</code>", body)
    body = re.sub(r'<span style="[^"]*font-weight[^"]*">(.*?)</span>', r"<b>\1</b>", body)
    body = re.sub(r' style="[^"]*"', "", body)
    body = re.sub(r'href="(?:\.\./|docs/)?(\w+)\.md', r'href="\1.html', body)
    images = QUrl.fromLocalFile(str(_ROOT / "docs" / "images")).toString(
        QUrl.ComponentFormattingOption.FullyEncoded
    )
    body = re.sub(r'src="(?:docs/)?images', lambda _: f'src="{images}', body)
    body = re.sub(r"<(h\d)>(.*?)</h\d>", _with_anchor, body)
    head = f'<head><meta charset="utf-8"><title>Transecta</title>{_STYLE}</head>'
    return f"<!DOCTYPE html><html>{head}<body>{body}"


def _with_anchor(heading: re.Match[str]) -> str:
    words = unescape(re.sub(r"<[^>]+>", "", heading[2])).lower()
    anchor = re.sub(r"[^\w\- ]", "", words).replace(" ", "-")
    return f'<{heading[1]} id="{anchor}">{heading[2]}</{heading[1]}>'
