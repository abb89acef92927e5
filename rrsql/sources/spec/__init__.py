"""The frozen descriptions that the stages of reading hand on: the options, the request and the plan."""
