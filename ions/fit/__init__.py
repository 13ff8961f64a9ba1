"""One fit of a peak and its surroundings, which checks the integration and never replaces it."""
