"""What grading leaves in the results folder."""
