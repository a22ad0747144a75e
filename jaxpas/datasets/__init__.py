"""Real crowds to try. They are other people's work, and are downloaded only on request."""

from ._load import available, load

__all__ = ["available", "load"]
