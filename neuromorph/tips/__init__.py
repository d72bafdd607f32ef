"""Growing, paused and shrinking states of dendrite tips."""
