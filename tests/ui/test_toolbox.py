"""What the toolbox shows, its reference page, and its translation."""

import re
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest
from qgis.core import QgsApplication, QgsProcessingParameterDefinition
from qgis.PyQt.QtCore import QCoreApplication, QUrl

from scripts import extract_strings, make_reference


@pytest.fixture(scope="module")
def algorithms(qgis_app):
    return QgsApplication.processingRegistry().providerById("transecta").algorithms()


def test_the_reference_is_up_to_date(algorithms):
    page = make_reference.PAGE.read_text(encoding="utf-8")
    assert page == make_reference.reference(), "run `make reference`"


def test_the_reference_names_every_parameter_and_output(algorithms):
    sections = make_reference.reference().split("\n## ")
    for algorithm in algorithms:
        (section,) = (part for part in sections[1:] if f"\n`{algorithm.id()}`\n" in part)
        for item in (*algorithm.parameterDefinitions(), *algorithm.outputDefinitions()):
            assert f"`{item.name()}`" in section
        for parameter in algorithm.parameterDefinitions():
            assert parameter.help() in section + sections[-1]


def test_every_algorithm_can_be_found_and_understood(algorithms):
    assert len({algorithm.group() for algorithm in algorithms}) <= 6
    for algorithm in algorithms:
        assert len(algorithm.tags()) >= 3 and len(algorithm.shortHelpString()) > 100
        assert not algorithm.icon().pixmap(16).isNull()
        parameters = algorithm.parameterDefinitions()
        assert all(parameter.help().endswith(".") for parameter in parameters), algorithm.id()
        advanced = QgsProcessingParameterDefinition.Flag.FlagAdvanced
        plain = [one.name() for one in parameters if not one.flags() & advanced]
        assert not [name for name in plain if name.startswith(("SEED", "ROUTE", "FIXED", "PRIOR"))]


def test_all_that_a_dialog_shows_is_extracted(algorithms):
    shown = set()
    for algorithm in algorithms:
        shown |= {algorithm.displayName(), algorithm.group(), algorithm.summary}
        shown |= {output.description() for output in algorithm.outputDefinitions()}
        for parameter in algorithm.parameterDefinitions():
            shown |= {parameter.description(), parameter.help()}
        shown -= {f"Report: {algorithm.displayName()}"}  # put together from two strings
    assert not shown - {text for text, *_ in extract_strings.marked_strings()}


def test_a_catalogue_goes_from_extraction_to_the_screen(qgis_app, tmp_path, monkeypatch):
    from transecta.ui import translation

    catalogue = tmp_path / f"transecta_{QgsApplication.locale()}.ts"
    words = {"Survey explorer": "Explorador", "Area of one sample (m²)": "Área de una muestra (m²)"}
    extract_strings.extract(catalogue)
    tree = ElementTree.parse(catalogue)
    for message in tree.iter("message"):
        if message.findtext("source") in words:
            message.find("translation").clear()
            message.find("translation").text = words[message.findtext("source")]
    tree.write(catalogue, "utf-8", xml_declaration=True)
    extract_strings.extract(catalogue)  # keeps them

    monkeypatch.setattr(translation, "CATALOGUES", tmp_path)
    assert translation.install_translator(QgsApplication.locale()) is None
    subprocess.run([shutil.which("lrelease"), "-silent", catalogue], check=True)
    translator = translation.install_translator(QgsApplication.locale())
    try:
        assert {text: translation.tr(text) for text in words} == words
        assert translation.tr("Cancel") == "Cancel"
    finally:
        QCoreApplication.removeTranslator(translator)


def test_the_tutorials_pictures_exist_and_are_small():
    docs = make_reference.PAGE.parent
    pictures = re.findall(r"\]\((images/[^)]+)\)", (docs / "tutorial.md").read_text("utf-8"))
    assert pictures and all((docs / name).stat().st_size < 150_000 for name in pictures)


def test_every_help_button_leads_to_its_own_page_on_this_computer(algorithms):
    for algorithm in algorithms:
        page = Path(QUrl(algorithm.helpUrl()).toLocalFile())
        text = page.read_text(encoding="utf-8")
        assert re.findall(r"transecta:\w+", text) == [algorithm.id()]
        assert all(page.with_name(name).exists() for name in re.findall(r'href="([^#"]+)', text))
