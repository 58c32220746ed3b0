"""Declares parameters and outputs, each with its help, the same way on QGIS 3.22 to 4."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from qgis.core import (
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingOutputBoolean,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterString,
)

from ...ui.translation import tr

_SOURCE_TYPES = {
    "point": QgsProcessing.SourceType.TypeVectorPoint,
    "line": QgsProcessing.SourceType.TypeVectorLine,
    "polygon": QgsProcessing.SourceType.TypeVectorPolygon,
    "table": QgsProcessing.SourceType.TypeVector,
    "any": QgsProcessing.SourceType.TypeVectorAnyGeometry,
}


class Form:
    """Every method takes the name, a short label and a sentence or two of help.

    A parameter added to a released algorithm must be optional, or users' saved models turn invalid.
    """

    def __init__(self, algorithm: QgsProcessingAlgorithm) -> None:
        self._algorithm = algorithm
        self._is_all_advanced = False

    @contextmanager
    def advanced(self) -> Iterator[None]:
        """Everything declared within goes under Advanced."""
        before, self._is_all_advanced = self._is_all_advanced, True
        yield
        self._is_all_advanced = before

    def add(
        self, parameter: QgsProcessingParameterDefinition, help: str, advanced: bool = False
    ) -> None:
        """Add any kind of parameter."""
        parameter.setHelp(help)
        if advanced or self._is_all_advanced:
            flag = QgsProcessingParameterDefinition.Flag.FlagAdvanced
            parameter.setFlags(parameter.flags() | flag)
        self._algorithm.addParameter(parameter)

    def layer(
        self,
        name: str,
        label: str,
        help: str,
        kinds: Sequence[str],
        optional: bool = False,
        advanced: bool = False,
    ) -> None:
        """A vector layer; ``kinds`` are among point, line and polygon."""
        types = [_SOURCE_TYPES[kind] for kind in kinds]
        source = QgsProcessingParameterFeatureSource(name, label, types, optional=optional)
        self.add(source, help, advanced)

    def field(
        self,
        name: str,
        label: str,
        help: str,
        layer: str = "INPUT",
        optional: bool = False,
        multiple: bool = False,
        advanced: bool = False,
    ) -> None:
        """A field of any type, since numbers often arrive as text."""
        parameter = QgsProcessingParameterField(
            name, label, parentLayerParameterName=layer, allowMultiple=multiple, optional=optional
        )
        self.add(parameter, help, advanced)

    def number(
        self,
        name: str,
        label: str,
        help: str,
        default: float | None = None,
        minimum: float | None = None,
        maximum: float | None = None,
        integer: bool = False,
        advanced: bool = False,
    ) -> None:
        """A number, which is optional when it has no default."""
        kinds = QgsProcessingParameterNumber.Type
        kind = kinds.Integer if integer else kinds.Double
        parameter = QgsProcessingParameterNumber(name, label, kind, default, default is None)
        if minimum is not None:
            parameter.setMinimum(minimum)
        if maximum is not None:
            parameter.setMaximum(maximum)
        self.add(parameter, help, advanced)

    def choice(
        self,
        name: str,
        label: str,
        help: str,
        options: Sequence[str],
        advanced: bool = False,
        optional: bool = False,
        shown: str | None = None,
    ) -> None:
        """One of some static strings. The first is the default; a dialog starts on ``shown``."""
        parameter = QgsProcessingParameterEnum(
            name,
            label,
            list(options),
            defaultValue=options[0],
            optional=optional,
            usesStaticStrings=True,
        )
        if shown:
            parameter.setGuiDefaultValueOverride(shown)
        self.add(parameter, help, advanced)

    def text(self, name: str, label: str, help: str, advanced: bool = False) -> None:
        self.add(QgsProcessingParameterString(name, label, optional=True), help, advanced)

    def flag(
        self,
        name: str,
        label: str,
        help: str,
        default: bool = False,
        advanced: bool = False,
        optional: bool = False,
    ) -> None:
        self.add(QgsProcessingParameterBoolean(name, label, default, optional), help, advanced)

    def features_output(
        self, name: str, label: str, help: str, kind: str, by_default: bool = True
    ) -> None:
        """A vector output; ``kind`` is point, line, polygon, any or table."""
        sink = QgsProcessingParameterFeatureSink(
            name, label, _SOURCE_TYPES[kind], optional=True, createByDefault=by_default
        )
        self.add(sink, help)

    def raster_output(self, name: str, label: str, help: str, by_default: bool = True) -> None:
        raster = QgsProcessingParameterRasterDestination(
            name, label, optional=True, createByDefault=by_default
        )
        self.add(raster, help)

    def file_output(
        self, name: str, label: str, help: str, file_filter: str, by_default: bool = True
    ) -> None:
        file = QgsProcessingParameterFileDestination(
            name, label, file_filter, optional=True, createByDefault=by_default
        )
        self.add(file, help)

    def report_output(self) -> None:
        self.file_output(
            "OUTPUT_REPORT",
            tr("Report: {title}").format(title=self._algorithm.displayName()),
            tr("One web page with the answer, the warnings and the figures."),
            "HTML files (*.html)",
        )

    def number_outputs(self, **labels: str) -> None:
        for name, label in labels.items():
            self._algorithm.addOutput(QgsProcessingOutputNumber(name, label))

    def flag_outputs(self, **labels: str) -> None:
        for name, label in labels.items():
            self._algorithm.addOutput(QgsProcessingOutputBoolean(name, label))

    def text_outputs(self, **labels: str) -> None:
        for name, label in labels.items():
            self._algorithm.addOutput(QgsProcessingOutputString(name, label))
