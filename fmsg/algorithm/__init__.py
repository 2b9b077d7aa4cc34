"""F-MSG itself. It knows nothing of power systems; docs/method.md ties it to the paper."""
