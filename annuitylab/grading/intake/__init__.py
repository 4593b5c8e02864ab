"""From the download to one notebook for each student."""
