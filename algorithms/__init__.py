"""The Processing provider: an algorithm per file, and layers to values and back."""
