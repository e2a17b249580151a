"""The dock panel and the solvers dialog. Nothing is imported here: qgis_process has no GUI."""
