"""From a History to named inputs."""
