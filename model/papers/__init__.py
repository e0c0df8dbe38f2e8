"""The stages that only the published methods have."""
