"""From a file to a frame, and notes on how it was read. Start at reading.py."""
