"""The bit-true receiver, one stage a file."""
