"""What a result says, as sentences, tables and charts."""
