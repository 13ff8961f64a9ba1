"""The review page: a local server over one output folder."""
