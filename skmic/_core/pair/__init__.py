"""From ranks to a loaded pair."""
