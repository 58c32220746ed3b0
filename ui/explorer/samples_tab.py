"""The Samples tab: what was measured, in what unit, where, and by what design."""

from __future__ import annotations

from functools import partial
from typing import Any, Callable

from qgis.core import QgsMapLayer, QgsProject, QgsRasterLayer, QgsVectorLayer, QgsWkbTypes
from qgis.gui import QgsExpressionLineEdit, QgsMapCanvas
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtGui import QShowEvent
from qgis.PyQt.QtWidgets import QGridLayout, QLabel, QLineEdit, QPushButton, QWidget

from ..guess import PLOT_AREA, count_fields, first_rows, likely_fields, likely_stratum
from ..translation import tr
from .design_line import DesignLine
from .detection_view import DetectionView, remember_detection
from .layer_box import LayerBox, field_box
from .preparation import Preparation, preparation_for
from .shelf import Folder, Shelf
from .species_choices import SpeciesChoices
from .tab import Tab
from .widgets import NumberBox, add_labelled, shrinkable, soon, worded_box
from .worker import Reader

_PREPARED = "samples.gpkg"
_BESIDE = {"OUTPUT_LINES": "lines.gpkg", "OUTPUT_DETECTION": "detection.json"}
_OF_DETECTION = {
    "OUTPUT": "strata.csv",
    "OUTPUT_MODEL": "detection.json",
    "OUTPUT_REPORT": "report.html",
}


class SamplesTab(Tab):
    """``survey_changed`` is of the samples, ``area_changed`` of the strata, ``changed`` of all."""

    survey_changed = pyqtSignal()
    area_changed = pyqtSignal()
    changed = pyqtSignal()

    def __init__(
        self,
        shelf: Shelf,
        open_dialog: Callable[..., None],
        read_design: Reader,
        canvas: QgsMapCanvas,
    ) -> None:
        super().__init__()
        self._shelf, self._open_dialog = shelf, open_dialog
        self._offer: tuple[LayerBox, Preparation] | None = None
        self._may_guess_area = True
        self._labels: dict[QWidget, QLabel] = {}
        self.layer, self.area = LayerBox("records"), LayerBox("polygon", optional=True)
        self.covariate_map = LayerBox("covariate", optional=True)
        self.value, self.time, self.covariate = field_box(), field_box(), field_box()
        self.fields = {
            "FIELD": self.value,
            "TIME_FIELD": self.time,
            **{
                f"{role}_FIELD": field_box()
                for role in ("EFFORT", "SITE", "TRANSECT", "ORDER", "TIME_OF_DAY")
            },
        }
        self.stratum, self.filter = field_box(), shrinkable(QgsExpressionLineEdit())
        self.species, self.period_order = SpeciesChoices(self), shrinkable(QLineEdit())
        self.period_order.setPlaceholderText(tr("As their names show"))
        self.design = DesignLine(self.worker, read_design, canvas)
        self._reading = soon(self, self._read_design, 300)  # a filter is typed a letter at a time
        self._looking, self.detection = soon(self, self._look_at_layers), DetectionView()
        self.estimator = worded_box(
            {
                "auto": tr("Model-assisted (recommended)"),
                "design": tr("Design-based (the textbook's)"),
                "hurdle": tr("The hurdle model's own"),
            }
        )
        self.plot_area = NumberBox()
        self.unit = worded_box(
            {
                "unknown": tr("Not known: a mean, but no total"),
                "per_m2": tr("per m²"),
                "per_hectare": tr("per hectare"),
                "per_km2": tr("per km²"),
                "per_square_nautical_mile": tr("per square nautical mile"),
                "per_plot": tr("per plot or quadrat"),
            }
        )
        self.boxes = {
            **{"layer": self.layer, **self.fields, "unit": self.unit, "plot": self.plot_area},
            **{"area": self.area, "covariate": self.covariate, "map": self.covariate_map},
            **{"stratum": self.stratum, "filter": self.filter, "estimator": self.estimator},
            **{**self.species.boxes, "period_order": self.period_order},
        }
        self.prepare_button, self.estimate_button = QPushButton(), QPushButton(tr("Estimate"))
        self._arrange()

        self.layer.switched.connect(self._preselect)
        self.species.shape.activated.connect(self._take_counts)
        self.covariate_map.switched.connect(self._look_at_layers)
        self.area.switched.connect(self._preselect_stratum)
        for signal in (
            *(self.layer.changed, self.filter.expressionChanged, self.species.changed),
            self.period_order.textChanged,
            *(box.fieldChanged for box in self.fields.values()),
        ):
            signal.connect(self.survey_changed)
        for signal in (self.area.changed, self.stratum.fieldChanged):
            signal.connect(self.area_changed)
        for signal in (self.survey_changed, self.area_changed):
            signal.connect(self._forget_design)
        for signal in (
            *(self.survey_changed, self.area_changed, self.covariate_map.changed),
            *(self.covariate.fieldChanged, self.unit.currentIndexChanged),
            *(self.plot_area.valueChanged, self.estimator.currentIndexChanged),
        ):
            signal.connect(self.changed)
        self.changed.connect(self._refresh)
        self.area.activated.connect(self._stop_guessing)
        self.area.model().rowsInserted.connect(self._guess_area)
        self.layer.model().rowsInserted.connect(self._pass_over_lines)
        self.layer.model().rowsInserted.connect(self._look_at_layers)
        self.layer.model().rowsRemoved.connect(lambda: self._looking.start())
        self.prepare_button.clicked.connect(self._prepare)
        self._preselect()

    def _arrange(self) -> None:
        grid, fields = QGridLayout(), self.fields
        add = partial(add_labelled, grid, across=1)
        add(
            tr("Samples"),
            self.layer,
            tr("Points, a table or a track. Drag a file into QGIS to list it."),
        )
        add(tr("Only rows where"), self.filter, tr("Such as: species = 'cod'. Left empty, all."))
        self.species.arrange(grid)
        add(tr("Value"), self.value, tr("The field that holds what was measured."))
        add(tr("Unit"), self.unit, tr("The ground that a value, or one unit of effort, refers to."))
        self._plot_label = add(
            tr("Plot (m²)"), self.plot_area, tr("0.25 for a quadrat of 50 by 50 cm.")
        )
        for label, box, help in (
            (
                tr("Effort"),
                fields["EFFORT_FIELD"],
                tr("For counts: the ground that each sample covers."),
            ),
            (tr("Area"), self.area, tr("Whose total matters. Left empty, the surveyed ground.")),
            (tr("Stratum"), self.stratum, tr("The area's polygons that share a value are one.")),
            (tr("Year or survey"), self.time, tr("Where the layer holds several surveys.")),
            (tr("Their order"), self.period_order, tr("From first to last, as in: wet; dry.")),
            (tr("Site or block"), fields["SITE_FIELD"], tr("Where several transects share one.")),
            (
                tr("Transect"),
                fields["TRANSECT_FIELD"],
                tr("Left empty, lines are found by position."),
            ),
            (
                tr("Order"),
                fields["ORDER_FIELD"],
                tr("A number, date or time that orders the samples."),
            ),
            (
                tr("Time of day"),
                fields["TIME_OF_DAY_FIELD"],
                tr("Where the order is a date alone."),
            ),
            (tr("Covariate"), self.covariate, tr("A field, such as depth, that helps to predict.")),
        ):
            self._labels[box] = add(label, box, help)
        self._map_label = add(
            tr("Its map"), self.covariate_map, tr("A raster of it, or a grid of points.")
        )
        add(tr("Estimator"), self.estimator, tr("The design-based one uses no model at all."))
        self.page.addWidget(self.detection)
        self.page.addLayout(grid)
        self.page.addStretch()
        self.pinned.addWidget(self.design)
        self.pinned.addWidget(self.answer)
        self.add_buttons(self.estimate_button, self.prepare_button)

    @property
    def is_ready(self) -> bool:
        """Whether there are points with a value of one species."""
        return self.has_one_value and not self._needed

    @property
    def has_one_value(self) -> bool:
        """As ``is_ready``, of anything that can be compared."""
        return self.can_compare and bool(self.value.currentField()) and not self.species.is_long

    @property
    def can_compare(self) -> bool:
        """A comparison needs no points, if the table names its sites or transects."""
        is_named = any(self.fields[f"{role}_FIELD"].currentField() for role in ("SITE", "TRANSECT"))
        is_usable = not self._needed or (self._needed == "preparesamples" and is_named)
        return self.layer.currentLayer() is not None and is_usable and not self._missing_value()

    @property
    def _needed(self) -> str:
        """The tool that must first make points of the layer, if any."""
        offer = self._offer
        return offer[1].algorithm if offer and offer[0] is self.layer and offer[1].is_needed else ""

    def survey(self) -> dict[str, Any]:
        """The samples as the algorithms take them."""
        names = {name: box.currentField() or None for name, box in self.fields.items()}
        rows = self.filter.expression().strip() or None
        order = self.period_order.text().strip() or None
        return {"INPUT": self.layer.currentLayer(), "FILTER": rows, **names, "PERIOD_ORDER": order}

    def strata(self) -> dict[str, Any]:
        """The area as the algorithms take it."""
        name = self.stratum.currentField() or None
        return {"AREA": self.area.currentLayer(), "STRATUM_FIELD": name}

    def parameters(self) -> dict[str, Any]:
        """As ``analyse`` takes them."""
        unit, covariate, source = (
            self.unit.currentData(),
            self.covariate.currentField(),
            self.covariate_map.currentLayer(),
        )
        given = {**self.survey(), **self.strata(), **self.species.parameters(), "UNIT": unit}
        given["ESTIMATOR"] = self.estimator.currentData()
        if unit == "per_plot":
            given["SAMPLE_AREA"] = self.plot_area.value()
        if covariate:
            is_raster = isinstance(source, QgsRasterLayer)
            given["COVARIATES"] = [covariate]
            given.update(
                {"COVARIATE_RASTERS": [source]} if is_raster else {"COVARIATE_GRID": source}
            )
        return given

    def restore(self, state: dict[str, Any]) -> None:
        self._may_guess_area = not state
        self.estimator.setCurrentIndex(0)
        self.species.shape.setCurrentIndex(0)
        self.period_order.clear()
        super().restore(state)

    def showEvent(self, event: QShowEvent) -> None:
        if not self.design.line.text() and not self.worker.is_busy:
            self._reading.start()

    def show_refusal(self, message: str) -> None:
        self.design.ask(message)

    def show_cancelled(self) -> None:
        self.design.forget()

    def _forget_design(self) -> None:
        self.design.forget()
        self._reading.start()

    def _read_design(self) -> None:
        if self.isVisible() and self.can_compare and not self._needed:
            self.design.read({**self.survey(), **self.strata(), **self.species.parameters()})

    def _preselect_stratum(self) -> None:
        area = self.area.currentLayer()
        self.stratum.setLayer(area)
        self.stratum.setField("" if area is None else likely_stratum(area))

    def _preselect(self) -> None:
        layer = self.layer.currentLayer()
        likely = {} if layer is None else likely_fields(layer)
        for name, box in {**self.fields, "": self.covariate}.items():
            box.setLayer(layer)
            box.setField(likely.get(name, ""))
        self.species.follow(layer)
        self.detection.follow(layer)
        self.period_order.clear()
        self.filter.setLayer(layer)
        self.filter.setExpression("")
        unit, plot = likely.get("UNIT"), layer is not None and layer.customProperty(PLOT_AREA)
        if plot:
            self.plot_area.setValue(float(plot))
        self.unit.setCurrentIndex(max(self.unit.findData("per_plot" if plot else unit), 0))
        self._guess_area()
        self._look_at_layers()

    def _take_counts(self) -> None:
        """The species of segments are counts, on an area in square metres."""
        layer = self.layer.currentLayer()
        if self.species.is_many and layer is not None and count_fields(layer.fields().names()):
            self.value.setField("count")
            self.fields["EFFORT_FIELD"].setField("area")
            self.unit.setCurrentIndex(self.unit.findData("per_m2"))

    def _has_plain_years(self) -> bool:
        layer, name = self.layer.currentLayer(), self.time.currentField()
        cells = first_rows(layer, 1).get(name, ()) if layer is not None and name else ()
        return all(str(cell).isdigit() and len(str(cell)) <= 4 for cell in cells)

    def _pass_over_lines(self) -> None:
        """A line layer that came first is more often a coast than a track."""
        lines, current = QgsWkbTypes.GeometryType.LineGeometry, self.layer.currentLayer()
        others = [each for each in self.layer.layers() if each.geometryType() != lines]
        if others and current is not None and current.geometryType() == lines:
            self.layer.setLayer(others[0])

    def _stop_guessing(self) -> None:
        self._may_guess_area = False

    def _guess_area(self) -> None:
        """The project's only polygons, our own totals aside."""
        drawn = [each for each in self.area.layers() if "area_ess" not in each.fields().names()]
        if self._may_guess_area and self.area.currentLayer() is None and len(drawn) == 1:
            self.area.setLayer(drawn[0])

    def _look_at_layers(self) -> None:
        self._offer, grid = None, self.covariate_map.currentLayer()
        boxes = [
            self.layer,
            *[self.covariate_map] * (isinstance(grid, QgsVectorLayer) and not grid.isSpatial()),
        ]
        for box in boxes:
            layer = box.currentLayer()
            others = [each for each in self.layer.layers() if each is not layer]
            found = None if layer is None else preparation_for(layer, others)
            if found and self._offer is None:
                self._offer = box, found
        self._refresh()

    def _refresh(self) -> None:
        is_plot, has_covariate = (
            self.unit.currentData() == "per_plot",
            bool(self.covariate.currentField()),
        )
        may_order = bool(self.period_order.text()) or not self._has_plain_years()
        for widget, is_shown in (
            *((each, may_order) for each in (self.period_order, self._labels[self.period_order])),
            *((each, is_plot) for each in (self.plot_area, self._plot_label)),
            *((each, has_covariate) for each in (self.covariate_map, self._map_label)),
        ):
            widget.setVisible(is_shown)
        self.stratum.setEnabled(self.area.currentLayer() is not None)
        offer = self._offer[1] if self._offer else None
        offer = None if offer and self.species.is_long and not offer.is_needed else offer
        self.prepare_button.setVisible(offer is not None)
        self.prepare_button.setText(offer.button if offer else "")
        wanted = self._wanted(is_plot, has_covariate)
        self.estimate_button.setEnabled(not wanted)
        if wanted:
            self.answer.say(wanted)
            return
        said = tr("Check the fields, then press Estimate.")
        if self.unit.currentData() == "unknown":
            said = tr("Check the fields, and choose the unit if you want a total.")
        self.answer.say(said, [offer.reason] if offer else ())

    def _wanted(self, is_plot: bool, has_covariate: bool) -> str:
        if self.layer.currentLayer() is None:
            return tr(
                "Drag your records into QGIS: points, a CSV file or a workbook. "
                "To plan a first survey, go to Plan."
            )
        if self._offer and self._offer[1].is_needed:
            return self._offer[1].reason
        if missing := self._missing_value():
            return missing
        if is_plot and not self.plot_area.value():
            return tr("Give the area of one plot.")
        if has_covariate and self.covariate_map.currentLayer() is None:
            return tr("Choose the raster or the grid that maps the covariate.")
        return ""

    def _missing_value(self) -> str:
        if self.species.is_many:
            return "" if self.species.parameters() else tr("Choose the fields of the species.")
        is_chosen = self.value.currentField()
        return "" if is_chosen else tr("Choose the field that holds the measured value.")

    def _prepare(self) -> None:
        if self._offer:
            box, offer = self._offer
            name = box.currentLayer().name()
            folder = self._shelf.new_folder(f"{name} samples")
            given = {**offer.parameters, **folder.outputs({"OUTPUT": _PREPARED})}
            if offer.algorithm != "preparesamples":
                given.update(folder.outputs(_BESIDE))
            done = partial(self._take_prepared, box, name, folder)
            if offer.algorithm == "detection":
                given = {**offer.parameters, **folder.outputs(_OF_DETECTION)}
                done = partial(self._take_detection, box.currentLayer().id(), folder)
            self._open_dialog(f"transecta:{offer.algorithm}", given, done)

    def _take_detection(
        self, layer_id: str, folder: Folder, succeeded: bool, results: dict[str, Any]
    ) -> None:
        if succeeded and (layer := QgsProject.instance().mapLayer(layer_id)) is not None:
            remember_detection(layer, results.get("OUTPUT_MODEL"), results["SUMMARY"])
            self._shelf.add(folder)
            self.detection.follow(self.layer.currentLayer())

    def _take_prepared(
        self, box: LayerBox, name: str, folder: Folder, succeeded: bool, results: dict[str, Any]
    ) -> None:
        output, project = results.get("OUTPUT") if succeeded else None, QgsProject.instance()
        every: list[QgsMapLayer] = list(project.mapLayers().values())
        layer = next((x for x in every if output in (x.id(), x.source().split("|")[0])), None)
        if layer is not None:
            layer.setName(tr("{name} (points)").format(name=name))
            remember_detection(layer, results.get("OUTPUT_DETECTION"))
            self._shelf.add(folder)
            unit, shape = self.unit.currentIndex(), self.species.shape.currentIndex()
            box.setLayer(layer)
            self.species.shape.setCurrentIndex(shape)
            self.unit.setCurrentIndex(unit or self.unit.currentIndex())
            if box is self.covariate_map:  # its points would cover any map
                project.layerTreeRoot().findLayer(layer.id()).setItemVisibilityChecked(False)
