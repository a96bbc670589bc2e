"""Getting a job done: loading it, and running its tiles here or on a cluster, from where it last stopped."""
