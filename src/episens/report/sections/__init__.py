"""What the report says, one module a section."""
