"""Table nodes as rich text: first the figures that answer the question, then the rest.

A table view would show six digits, scroll sideways, and repeat the scan's figures for each tissue.
"""
