"""What a health service offers, and who takes it up."""
