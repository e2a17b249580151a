"""Layout design without QGIS or Qt: frozen dataclasses in, frozen dataclasses out."""
