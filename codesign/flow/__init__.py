"""Jobs that join several layers and write files."""
