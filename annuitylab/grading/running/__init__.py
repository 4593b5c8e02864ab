"""Run a student's notebook within limits, and in a sandbox where there is one."""
