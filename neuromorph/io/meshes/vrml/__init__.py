"""VRML 2.0 as Imaris exports it: syntax, then placed shapes, then objects."""
