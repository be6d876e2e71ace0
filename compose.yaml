# docs/server.md explains the variables, which may also be set in a file called .env beside this one.

x-confined: &confined
  pull_policy: never
  read_only: true
  tmpfs: ["/tmp:size=256m,mode=1777"]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-cluster: &cluster
  <<: *confined
  profiles: [cluster]
  build:
    context: .
    args: { REQUIREMENTS: requirements-dask.txt }
  networks: [cluster]
  healthcheck: { disable: true }
  init: true

services:
  dashboard:
    <<: *confined
    image: fleagas
    build: .
    restart: unless-stopped
    ports: ["${FLEAGAS_PUBLISH:-127.0.0.1:5006}:5006"]
    environment:
      FLEAGAS_PREFIX: ${FLEAGAS_PREFIX:-}
      FLEAGAS_ORIGINS: ${FLEAGAS_ORIGINS:-}
      FLEAGAS_PASSWORD: ${FLEAGAS_PASSWORD:-}
      FLEAGAS_WORKERS: ${FLEAGAS_WORKERS:-}
      FLEAGAS_MAX_VISITORS: ${FLEAGAS_MAX_VISITORS:-}
      FLEAGAS_MAX_PARTICLES: ${FLEAGAS_MAX_PARTICLES:-}
      FLEAGAS_MAX_SECONDS: ${FLEAGAS_MAX_SECONDS:-}

  # For large runs from the command line. Dask runs any code that reaches it, so no port is published.
  scheduler:
    <<: *cluster
    image: fleagas-scheduler
    command: [dask, scheduler, --no-dashboard]
  worker:
    <<: *cluster
    image: fleagas-worker
    command: [dask, worker, "tcp://scheduler:8786", --no-dashboard]
    depends_on: [scheduler]

networks:
  cluster:
    internal: true
