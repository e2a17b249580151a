"""The study as one HTML page that needs no other file, script or connection."""
