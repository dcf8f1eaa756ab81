"""The cohort for many parameter draws at once."""
