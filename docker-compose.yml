# The first run, which docs/deployment.md explains:
#
#   echo "POSTGRES_PASSWORD=$(openssl rand -hex 24)" >> .env
#   docker compose run --rm api sparewise keys create --project default
#   docker compose up --detach --wait

name: sparewise

x-sparewise: &sparewise
  build: .
  init: true # Reaps the processes of killed solvers.
  restart: unless-stopped
  stop_grace_period: 40s # Longer than SPAREWISE_DRAIN_SECONDS.
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  env_file: .env # For any further SPAREWISE_* setting.
  environment:
    SPAREWISE_DATABASE_URL: postgresql://sparewise:${POSTGRES_PASSWORD:?Set it in .env}@postgres/sparewise
    SPAREWISE_BROKER_URL: redis://redis:6379/0
    SPAREWISE_WORKERS: ${SPAREWISE_WORKERS:-2}
    SPAREWISE_LOG_FORMAT: ${SPAREWISE_LOG_FORMAT:-json}
  depends_on:
    postgres: { condition: service_healthy }
    redis: { condition: service_healthy }

services:
  api:
    <<: *sparewise
    command: [sparewise, serve, --host, 0.0.0.0, --port, "8000"]
    ports: ["127.0.0.1:8000:8000"] # Other machines come through a TLS proxy.
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - import http.client as h; c = h.HTTPConnection("127.0.0.1", 8000); c.request("GET", "/readyz"); raise SystemExit(c.getresponse().status != 200)
      interval: 10s
      timeout: 10s
      start_period: 60s

  worker:
    <<: *sparewise
    command: [sparewise, worker]
    deploy: { replicas: 2 }
    healthcheck:
      # Healthy while a solver process is alive in this container. Each has this label as an argument.
      test:
        - CMD
        - python
        - -c
        - import psutil; raise SystemExit(not any("service.jobs.child_main" in p.cmdline() for p in psutil.Process(1).children(True) if p.status() != "zombie"))
      interval: 30s
      timeout: 10s
      start_period: 60s

  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: sparewise
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set it in .env}
    volumes: ["database:/var/lib/postgresql/data"]
    healthcheck:
      # Over TCP, as the server that sets up a new volume listens on its socket only.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, sparewise]
      interval: 5s
      start_period: 60s

  redis:
    image: redis:7.2
    restart: unless-stopped
    command: [redis-server, --save, ""] # The database is the truth, so a lost queue loses no job.
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s

volumes:
  database:
