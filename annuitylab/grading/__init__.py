"""Class grading on top of nbgrader. The interface is the command ``annuitylab grade``."""
