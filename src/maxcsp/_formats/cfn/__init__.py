"""toulbar2's .cfn."""
