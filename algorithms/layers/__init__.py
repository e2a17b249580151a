"""The one place where layers become metres on a plane, and results become layers."""
