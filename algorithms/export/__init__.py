"""The hand-over files of a design, a module per kind of file."""
