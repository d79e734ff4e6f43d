"""What has changed between two visits of one person."""
