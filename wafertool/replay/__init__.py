"""The replay: nothing but the instance's own numbers, timed actions and the physics."""
