"""One reader or writer per file format: bytes in, plain data out."""
