"""The Python front door. The command line and the study make these same calls."""
