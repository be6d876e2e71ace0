"""The `fleagas-dashboard` command: the page on a Panel server that is fit for a lab."""
