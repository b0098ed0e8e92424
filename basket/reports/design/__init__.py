"""What a design's operating characteristics say, and its text for a protocol."""
