"""Where cables may run: candidates, crossings and routing."""
