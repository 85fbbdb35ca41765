"""One instance from its file to its record, and the options that steer that."""
