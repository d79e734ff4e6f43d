"""report.pdf. Only this folder needs ReportLab."""
