"""One run of an algorithm: its parameter values, its log and its outputs."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import Any, Callable

from qgis.core import (
    NULL,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProperty,
    QgsProviderRegistry,
)

from ..transectstats.choices import LARGEST_MAGNITUDE, require_choice
from ..transectstats.errors import Cancelled, TransectaError
from .writing.outputs import Outputs


class Job:
    """All state of a run lives here, so that two runs share nothing."""

    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback | None,
    ) -> None:
        self.algorithm = algorithm
        self.parameters = parameters
        self.context = context
        self.feedback = feedback or QgsProcessingFeedback()
        self.warnings: list[str] = []
        self.outputs = Outputs(algorithm, parameters, context, self.progress)
        self._percent = 0
        self.subject = ""  # names the layers, in place of FIELD

    def progress(self, fraction: float) -> None:
        """The library's progress-and-cancel callback. The bar never moves backwards."""
        if self.feedback.isCanceled():
            raise Cancelled
        if 100 * fraction >= self._percent + 1:
            self._percent = int(100 * fraction)
            self.feedback.setProgress(self._percent)

    def check(self, fraction: float = 0.0) -> None:
        """The callback for work that may be cancelled but should not move the bar."""
        self.progress(0.0)

    def info(self, message: str) -> None:
        self.feedback.pushInfo(message)

    def warn(self, messages: Iterable[str]) -> None:
        """Log each warning once, and keep it for the report."""
        for message in messages:
            if message not in self.warnings:
                self.warnings.append(message)
                self.feedback.pushWarning(message)

    def report(self, html: Callable[[], str]) -> None:
        """Write ``OUTPUT_REPORT``, building it only if it was asked for."""
        path = self.outputs.path("OUTPUT_REPORT")
        if path:
            path.write_text(html(), encoding="utf-8")

    def require_packages(self, *packages: str) -> None:
        """Refuse to go on without these Python packages."""
        problem = self.algorithm.provider().explain_missing(packages)
        if problem:
            raise TransectaError(problem)

    def given(self, name: str) -> bool:
        """Whether the parameter exists and has a value, its default included."""
        definition = self.algorithm.parameterDefinition(name)
        if definition is None:
            return False
        value = self.parameters.get(name)
        if isinstance(value, QgsProperty):
            value = value.value(self.context.expressionContext())[0]
        return not (_is_empty(value) and _is_empty(definition.defaultValue()))

    def assume(self, name: str, value: Any) -> None:
        """Fill in a parameter that this algorithm has and the user left empty, and say so."""
        if self.algorithm.parameterDefinition(name) is not None and not self.given(name):
            self.parameters = {**self.parameters, name: value}
            self.info(f"{self.label(name)} was left empty, so {value!r} is used.")

    def read(self, getter: str, name: str, *arguments: Any) -> Any:
        """The value from ``parameterAs<getter>``, for kinds with no method below."""
        method = getattr(self.algorithm, f"parameterAs{getter}")
        return method(self.parameters, name, self.context, *arguments)

    def label(self, name: str) -> str:
        """How a message names a parameter, for the dialog's user and the script's alike."""
        return f'"{self.algorithm.parameterDefinition(name).description()}" ({name})'

    def missing(self, name: str) -> TransectaError:
        return TransectaError(f"{self.label(name)} is needed. Give it a value.")

    def number(self, name: str) -> float:
        if not self.given(name):
            raise self.missing(name)
        value = self.read("Double", name)
        if value and not 1 / LARGEST_MAGNITUDE <= abs(value) <= LARGEST_MAGNITUDE:
            raise TransectaError(
                f"{self.label(name)} is {value:g}. Give a finite number of ordinary size."
            )
        return value

    def optional_number(self, name: str) -> float | None:
        return self.number(name) if self.given(name) else None

    def integer(self, name: str) -> int:
        return round(self.number(name))

    def flag(self, name: str) -> bool:
        return self.read("Boolean", name)

    def text(self, name: str) -> str:
        """A string, a file's path or a field's name; empty when there is none."""
        return self.read("String", name) if self.given(name) else ""

    def path(self, name: str) -> Path:
        if not self.given(name):
            raise self.missing(name)
        return Path(self.read("File", name))

    def fields(self, name: str) -> list[str]:
        if not self.given(name):
            return []
        getter = "Strings" if hasattr(self.algorithm, "parameterAsStrings") else "Fields"
        return list(self.read(getter, name))

    def choice(self, name: str) -> str:
        # parameterAsEnumString would quietly swap a mistyped choice for the default.
        definition = self.algorithm.parameterDefinition(name)
        value = self.text(name) or definition.defaultValue()
        require_choice(f"choice of {name}", value, definition.options())
        return value

    def source(self, name: str) -> QgsProcessingFeatureSource:
        if not self.given(name):
            raise self.missing(name)
        source = self.read("Source", name)
        if source is None:
            raise TransectaError(
                f"The layer for {self.label(name)} could not be opened. Check its path."
            )
        self._protect(name)
        return source

    def uses_selection(self) -> bool:
        return any(
            isinstance(value, QgsProcessingFeatureSourceDefinition) and value.selectedFeaturesOnly
            for value in self.parameters.values()
        )

    def _protect(self, name: str) -> None:
        """Refuse an output that would replace the file that this input layer comes from."""
        value = self.parameters.get(name)
        if isinstance(value, QgsProcessingFeatureSourceDefinition):
            value = value.source
        layer = self.algorithm.parameterAsVectorLayer({name: value}, name, self.context)
        if layer is None:
            return
        registry = QgsProviderRegistry.instance()
        path = registry.decodeUri(layer.providerType(), layer.source()).get("path")
        if path and self.outputs.replaces(path):
            raise TransectaError(
                f"An output would replace {path}, the file of {self.label(name)}. "
                "Give the output another name."
            )


def _is_empty(value: Any) -> bool:
    if isinstance(value, (str, list)):
        return not value
    return value is None or (isinstance(value, type(NULL)) and value == NULL)
