# A scheduler, workers and one job:  docker compose up --build --scale worker=4 --exit-code-from job
# Whoever reaches a Dask port can run code there, so ports are published on 127.0.0.1 only.

x-service: &service
  build: .
  user: "1000"
  init: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

services:
  scheduler:
    <<: *service
    command: dask scheduler --host scheduler --port 8786 --no-dashboard --dashboard-address 127.0.0.1:0
    ports: ["127.0.0.1:8786:8786"]

  # One core each. Workers see no files: weights arrive with each task.
  worker:
    <<: *service
    command: dask worker tcp://scheduler:8786 --nthreads 1 --memory-limit 0 --no-dashboard --dashboard-address 127.0.0.1:0
    depends_on: [scheduler]
    restart: unless-stopped

  # For another study:  docker compose run --rm job network=ieee118
  job:
    <<: *service
    entrypoint: sensorgame cluster=remote cluster.address=tcp://scheduler:8786 cluster.timeout=120 store.root=/data/store
    command: --study beta_epsilon
    depends_on: [scheduler, worker]
    volumes: ["data:/data"]

volumes:
  # The store, and the results beside it.
  data:
