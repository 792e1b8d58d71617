"""Models of the auditory pathway: arrays in, arrays out."""
