"""The pictures of a plan. The report and the saved plots show the same ones."""
