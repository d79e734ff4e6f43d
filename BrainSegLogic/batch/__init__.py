"""Many scans at once: finding them, running them, and the cohort's table and page."""
