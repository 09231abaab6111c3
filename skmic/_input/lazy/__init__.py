"""Tables that their own libraries read on demand. None of those is imported here first."""
