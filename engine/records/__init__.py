"""The frozen records that the steps of a batch hand on. None knows a step."""
