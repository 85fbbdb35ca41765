"""A problem and a family of inequalities, added by the recipes in docs/contributing.md."""
