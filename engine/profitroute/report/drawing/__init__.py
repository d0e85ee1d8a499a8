"""Pictures as lists of marks, and their output as SVG or PNG."""
