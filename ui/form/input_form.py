"""The panel's settings. Labels, help, limits and defaults are those of the algorithms."""

from __future__ import annotations

from collections.abc import Iterable
from html import escape
from pathlib import Path
from typing import Any

from qgis.core import QgsMapLayer, QgsProcessingAlgorithm, QgsProject
from qgis.gui import QgsCollapsibleGroupBoxBasic
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QVBoxLayout, QWidget

from ...algorithms.parameters.currency import yuan_warnings
from ...algorithms.running.plugin_files import tr
from ...algorithms.running.window import Window, set_window
from .. import settings
from ..settings import Parameters
from . import dialogs, presets
from .catalogue import NO_CATALOGUE, has_catalogue, worded
from .catalogue_view import CatalogueView
from .handing_on import (
    changed_from_defaults,
    idle_settings,
    is_layer,
    panel_default,
    panel_definitions,
    parameters_for,
)
from .preset_bar import PresetBar
from .prompts import ask, link, link_label, show_text, warning_label
from .rows import Row
from .sections import sections
from .suggestions import suggest_field, suggest_layers

_LOCKS = ("LOCKED", "FORBIDDEN")
_SUGGESTED_FIELDS = ("ID_FIELD", "POWER_FIELD", "SUBSTATION_ID_FIELD")
_OF_A_LAYER = {  # what was said of one layer does not pass to another
    "DEPTH": ("DEPTH_BAND", "DEPTH_SIGN", "DEPTH_UNIT"),
    "COST_RASTER": ("COST_RASTER_BAND",),
    "OUTPUT_PROFILE": ("OUTPUT_PROFILE_FIELD",),
}
_LEAST_WIDTH_LETTERS = 49


class InputForm(QWidget):
    """The stored values rule, and widgets mirror them.

    A layer box whose layer is removed would otherwise move on to another layer unasked.
    """

    edited = pyqtSignal()  # and saved in the project
    run_wanted = pyqtSignal()  # by Run in More settings

    def __init__(self) -> None:
        super().__init__()
        self.full_dialog: Any = None
        self.groups: dict[str, QgsCollapsibleGroupBoxBasic] = {}
        self._project = QgsProject.instance()
        self._definitions = panel_definitions()
        self._values: Parameters = {}
        self._rows: dict[str, Row] = {}
        self.presets, self.catalogue = PresetBar(self._definitions), CatalogueView()
        self.yuan_warning = warning_label()
        self.more_link, self.others = link_label(), link_label()
        self.more_link.setText(link(tr("More settings…")))
        self.more_link.setToolTip(tr("Every setting of a design, such as its method and report"))
        self._arrange()
        self.widgets: dict[str, Any] = {name: row.box for name, row in self._rows.items()}
        self.presets.changed.connect(self.change)
        self.catalogue.changed.connect(self.change)
        self.more_link.linkActivated.connect(self.open_more_settings)
        self.others.linkActivated.connect(self.reset_others)
        self.mirror()

    def parameters(self) -> Parameters:
        """The values that were set, without layers that have left the project."""
        return {
            name: value
            for name, value in self._values.items()
            if value not in (None, "") and not self._has_left(name)
        }

    def parameters_for(self, algorithm_name: str) -> Parameters:
        return parameters_for(algorithm_name, self.parameters())

    def value(self, name: str) -> Any:
        return self._values.get(name, self.default(name))

    def default(self, name: str) -> Any:
        return panel_default(self._definitions[name])

    def layer(self, name: str) -> Any:
        return self._project.mapLayer(self._values.get(name) or "")

    def set_parameters(self, parameters: Parameters) -> None:
        """Shows them in place of all others. It is no edit."""
        known = self._definitions
        self._values = {k: v for k, v in parameters.items() if k in known and v is not None}
        self.mirror()

    def adopt(self, parameters: Parameters) -> None:
        """They take the place of all settings."""
        self.presets.key = ""
        self.set_parameters(parameters)
        self._announce_edit()

    def change(self, changes: Parameters) -> None:
        """None resets a setting."""
        self.set_parameters({**self._values, **changes})
        self._announce_edit()

    def take_layer(self, name: str, layer: QgsMapLayer | None) -> None:
        """As if the user had chosen it."""
        self._take_layer(name, layer)
        self.change({})

    def suggest(self, layers: Iterable[QgsMapLayer]) -> None:
        """Fill empty layer boxes from these layers. It is no edit: a project may be half read."""
        for name, layer in suggest_layers(layers).items():
            if name not in self.parameters():
                self._take_layer(name, layer)
        self.mirror()

    def save(self) -> None:
        settings.save(self._project, self.parameters(), self.presets.key)

    def load_project(self) -> str:
        """Returns what is wrong, if anything. A project without settings gets the last preset."""
        try:
            values, key = settings.load(self._project), settings.load_preset(self._project)
        except settings.UnreadableSettingsError:
            self.presets.key = ""
            self.set_parameters({})
            return tr(
                "This project's settings are from a later WindRing, or damaged, so defaults "
                "are shown. Upgrade the plugin; any change here replaces those settings."
            )
        if key is None and (last := presets.all_presets().get(presets.last_used())):
            values, key = last.values, presets.last_used()
        self.presets.key = key or ""
        self.set_parameters(values)
        self.suggest(self._project.mapLayers().values())
        return ""

    def join_window(self) -> None:
        """From now on dialogs open with these settings, and messages name their labels."""
        set_window(Window(self._definitions, self._toolbox_dialog))

    def leave_window(self) -> None:
        set_window(None)
        if dialogs.is_open(self.full_dialog):
            dialogs.close_dialog(self.full_dialog)

    def open_more_settings(self) -> None:
        if not dialogs.is_open(self.full_dialog):
            self.full_dialog = dialogs.more_settings_dialog(
                self.parameters(), self.change, self.run_wanted.emit
            )
        dialogs.show_dialog(self.full_dialog)

    def reset_others(self) -> None:
        others = self._others()
        listed = "".join(f"\n• {self._describe(name)}" for name in others)
        answers = {tr("Reset all"): others}
        if 0 < len(unlocked := [name for name in others if name not in _LOCKS]) < len(others):
            answers[tr("Keep the locks")] = unlocked
        if answer := ask(self, tr("Reset these settings?") + listed, *answers):
            self.change(dict.fromkeys(answers[answer]))

    def mirror(self) -> None:
        for name, row in self._rows.items():
            row.show_value(self.value(name), self.layer(self._parent_of(name)))
        self._show_consequences()

    def _arrange(self) -> None:
        self.setMinimumWidth(_LEAST_WIDTH_LETTERS * self.fontMetrics().averageCharWidth())
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(3)
        layout.addWidget(self.presets)
        layout.addWidget(self.yuan_warning)
        for key, section in sections().items():
            self.groups[key] = group = QgsCollapsibleGroupBoxBasic()
            body = QWidget()  # a row that was shown in a closed group would cover its title
            QVBoxLayout(group).addWidget(body)
            group.layout().setContentsMargins(4, 4, 4, 4)
            rows = QVBoxLayout(body)
            rows.setContentsMargins(0, 0, 0, 0)
            rows.setSpacing(2)
            for name in section.names:
                rows.addWidget(self._make_row(name, section.label_percent))
            if key == "cables":
                rows.addWidget(self.catalogue)
            group.setCollapsed(not section.is_open)
            group.collapsedStateChanged.connect(self._show_consequences)
            layout.addWidget(group)
        effort = [self._make_row(name, 62) for name in ("TIME_LIMIT", "CORES")]
        for widget in (*effort, self.others, self.more_link):
            layout.addWidget(widget)

    def _make_row(self, name: str, label_percent: int) -> Row:
        self._rows[name] = row = Row(self._definitions[name], label_percent)
        row.changed.connect(self._on_row_changed)
        return row

    def _on_row_changed(self, name: str, value: Any) -> None:
        if is_layer(self._definitions[name]):
            self.take_layer(name, value)
            return
        self._values[name] = value
        self._show_consequences()  # `mirror` would tidy a number that is still being typed
        self._announce_edit()

    def _announce_edit(self) -> None:
        self.save()
        self.edited.emit()

    def _show_consequences(self) -> None:
        values = self.parameters()
        currency, in_use = values.get("CURRENCY", self.default("CURRENCY")), has_catalogue(values)
        self.presets.show_settings(values)
        self.catalogue.show_catalogue(values, self.value("VOLTAGE_KV"), currency)
        warnings = yuan_warnings(currency, self.value, in_use)
        show_text(self.yuan_warning, "\n".join(map(worded, warnings)))
        idle = idle_settings(values)
        for name, row in self._rows.items():
            row.setEnabled(name not in idle)
        for name in ("CABLE_MW", "CABLE_COST"):
            self._rows[name].setVisible(not in_use)
        self._rows["CATALOGUE_EXCHANGE_RATE"].setVisible(
            in_use or "CATALOGUE_EXCHANGE_RATE" in values
        )
        changed = changed_from_defaults(values, self._definitions).keys() - idle
        for key, section in sections().items():
            count = len(changed & set(section.names)) if self.groups[key].isCollapsed() else 0
            title = tr("{section} ({count} set)") if count else "{section}"
            self.groups[key].setTitle(title.format(section=section.title, count=count))
        others = "; ".join(map(self._describe, self._others()))
        listed = escape(tr("Also set: {settings}.").format(settings=others))
        show_text(self.others, others and f"{listed} {link(tr('Reset these'))}")

    def _others(self) -> list[str]:
        changed = changed_from_defaults(self.parameters(), self._definitions)
        unseen = (name for name in changed if name not in self._rows or self._is_file(name))
        return [name for name in unseen if name not in NO_CATALOGUE]

    def _has_left(self, name: str) -> bool:
        """A lost catalogue stays, as an error: the single cable must not take over unasked."""
        if not is_layer(self._definitions[name]) or name == "CATALOGUE":
            return False
        return self.layer(name) is None and not self._is_file(name)

    def _is_file(self, name: str) -> bool:
        """More settings may give a layer by its address. An id has none of these marks."""
        if not is_layer(self._definitions[name]) or self.layer(name) is not None:
            return False
        return any(mark in self._values[name] for mark in "./\\:")

    def _parent_of(self, name: str) -> str:
        definition = self._definitions[name]
        return str(definition.parentLayerParameterName()) if definition.type() == "field" else ""

    def _take_layer(self, name: str, layer: Any) -> None:
        """Its fields are kept where the new layer has them, and else suggested."""
        if layer is not None and layer.id() == self._values.get(name):
            return
        self._values[name] = layer.id() if layer is not None else None
        for setting in _OF_A_LAYER.get(name, ()):
            self._values.pop(setting, None)
        for child in [each for each in self._definitions if self._parent_of(each) == name]:
            if layer is None or self._values.get(child) not in layer.fields().names():
                suggested = layer is not None and child in _SUGGESTED_FIELDS
                self._values[child] = suggest_field(child, layer) if suggested else None

    def _describe(self, name: str) -> str:
        definition, value = self._definitions[name], self._values[name]
        if is_layer(definition) and self.layer(name) is not None:
            value = self.layer(name).name()
        elif is_layer(definition) or definition.isDestination():
            value = Path(value).name.replace("TEMPORARY_OUTPUT", tr("a temporary file"))
        elif isinstance(value, bool):
            value = tr("on") if value else tr("off")
        elif definition.type() == "enum":
            value = dict(enumerate(definition.options())).get(value, value)
        elif isinstance(value, float):
            value = f"{value:.12g}"
        return f"{definition.description()} = {value}"

    def _toolbox_dialog(self, algorithm: QgsProcessingAlgorithm) -> Any:
        if not self.parameters():
            return None
        return dialogs.toolbox_dialog(algorithm, self.parameters_for(algorithm.name()))
