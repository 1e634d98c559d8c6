"""Pictures of an atlas. matplotlib is loaded by the modules that draw, not by this one."""
