"""Layout design without QGIS or Qt: frozen dataclasses in, frozen dataclasses out.

Start at `design.design_rings`.
"""
