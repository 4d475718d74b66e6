"""Events files, and events from Python."""
