"""Solution files: all that `verify` needs beside the input. Each problem has its module."""
