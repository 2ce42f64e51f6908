"""Ready models, written only with the public builder."""
