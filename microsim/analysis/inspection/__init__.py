"""Look inside a model: the cross-check, the entry tree and the state diagram."""
