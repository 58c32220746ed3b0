"""The public interface as sorted lines of text. ``make interface`` writes them to the list."""

import importlib
import inspect
import pkgutil
import tempfile
from pathlib import Path

import transectstats

FROZEN = Path(__file__).resolve().parents[1] / "interface.txt"


def algorithm_lines():
    from qgis.core import QgsApplication, QgsProcessingParameterDefinition

    for algorithm in QgsApplication.processingRegistry().providerById("transecta").algorithms():
        for parameter in algorithm.parameterDefinitions():
            opening = f"{algorithm.id()} parameter {parameter.name()}"
            optional = parameter.flags() & QgsProcessingParameterDefinition.Flag.FlagOptional
            default = parameter.defaultValue()
            facts = [parameter.type(), "optional" if optional else "required"]
            if isinstance(default, (int, float, str)):
                facts.append(f"default={default}")
            yield f"{opening} {' '.join(facts)}"
            if parameter.type() == "enum":
                yield from (f"{opening} choice {option}" for option in parameter.options())
        for output in algorithm.outputDefinitions():
            yield f"{algorithm.id()} output {output.name()} {output.type()}"


def library_lines():
    found = pkgutil.walk_packages(transectstats.__path__, "transectstats.")
    for home in ["transectstats", *(module.name for module in found if module.ispkg)]:
        package = importlib.import_module(home)
        for name in getattr(package, "__all__", ()):
            yield from _describe(f"{home}.{name}", getattr(package, name))


def _describe(name, member):
    has_arguments = inspect.isfunction(member) or (
        inspect.isclass(member) and inspect.isfunction(member.__init__)
    )
    yield name + _arguments(member) if has_arguments else name
    if inspect.isclass(member):
        for key, value in vars(member).items():
            if not key.startswith("_") and hasattr(value, "__get__"):
                yield f"{name}.{key}"


def _arguments(function):
    """Names and order only: how annotations and defaults print varies between versions."""
    return f"({', '.join(inspect.signature(function).parameters)})"


def command_lines():
    from transectstats.command.arguments import make_parser

    (commands,) = make_parser()._subparsers._group_actions
    for name, parser in commands.choices.items():
        for action in parser._actions:
            yield from (f"command {name} {option}" for option in action.option_strings)


def current():
    return sorted({*algorithm_lines(), *library_lines(), *command_lines()})


if __name__ == "__main__":
    from support.headless import start_qgis

    with tempfile.TemporaryDirectory() as profile:
        start_qgis(profile)
        FROZEN.write_text("\n".join(current()) + "\n", encoding="utf-8")
