"""Questions asked of a model: describe, validate, sweep and the like."""
