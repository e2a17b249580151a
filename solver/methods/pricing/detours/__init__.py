"""What cables must add to pass each other. docs/method.md has the argument."""
