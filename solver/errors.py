"""Errors whose messages are written for users: each gives the cause and the remedy."""

from __future__ import annotations

from collections.abc import Iterable


class WindRingError(Exception):
    """Base of every error that is shown as a message, without a traceback."""


class InputError(WindRingError):
    """A layer, a feature or a setting cannot be used as given."""


class UnsupportedSettingError(InputError):
    """The chosen method cannot honour a setting."""


class NoLayoutExistsError(WindRingError):
    """It is proven that no layout meets the rules."""


class NoLayoutFoundError(WindRingError):
    """The run ended without a layout, though one may exist."""


class EngineError(WindRingError):
    """A solver package is missing, lacks the licence for this model, or failed."""


class InvalidLayoutError(WindRingError):
    """The independent check rejected a method's layout."""


def name_some(labels: Iterable[str], most: int = 8) -> str:
    """Join labels for a message, counting those past `most`."""
    names = list(labels)
    shown = ", ".join(names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most} more"
