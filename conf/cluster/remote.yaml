# A Dask scheduler that is already running.
name: remote
address: null  # such as tcp://host:8786, or tls://host:8786 with the files below
timeout: 30.0
tls:
  ca_file: null
  cert: null
  key: null
