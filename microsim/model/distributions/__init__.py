"""The distributions of uncertain parameters and continuous traits."""
