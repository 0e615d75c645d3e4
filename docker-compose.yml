# Redis, workers and a web server for the site in $SITE. See docs/deployment.md.
#
#   SITE=/srv/shop SITE_USER=$(id -u):$(id -g) docker compose up --scale worker=3

x-stasis: &stasis
  build: .
  # The workers write public/ and .stasis/ in the site's folder, so they run as its owner.
  user: ${SITE_USER:-node}
  init: true
  environment:
    REDIS_URL: redis://redis:6379/0
    STASIS_TOKEN: ${STASIS_TOKEN:-}
    CMS_SECRET: ${CMS_SECRET:-}
  volumes:
    - ${SITE:-./starters/simple}:/site
  depends_on:
    redis:
      condition: service_healthy

x-worker: &worker
  <<: *stasis
  command: ['-s', '--http', '0.0.0.0:8081']
  healthcheck:
    test: ['CMD', 'node', '-e', "fetch('http://127.0.0.1:8081/healthz').then(({ ok }) => process.exit(ok ? 0 : 1))"]
    interval: 10s
    timeout: 10s
    start_period: 30s
  # Longer than the worker's own --shutdown-timeout.
  stop_grace_period: 30s
  restart: unless-stopped

services:
  redis:
    image: redis:7-alpine
    command: redis-server --appendonly yes --appendfsync always --maxmemory-policy noeviction
    ports:
      - 127.0.0.1:${REDIS_PORT:-6379}:6379
    volumes:
      - redis:/data
    healthcheck:
      test: redis-cli ping | grep -q PONG
      interval: 2s
      retries: 30
    restart: unless-stopped

  worker: *worker

  # One more worker, whose port is published. A service that has such a port cannot be scaled.
  http:
    <<: *worker
    ports:
      - 127.0.0.1:${HTTP_PORT:-8081}:8081

  # Queues one build of the whole site, and ends.
  first-build:
    <<: *stasis
    command: ['push']

  web:
    image: nginx:stable-alpine
    ports:
      - ${WEB_PORT:-8080}:80
    volumes:
      # Docker would create a missing public/ as root, so its parent is mounted.
      - ${SITE:-./starters/simple}:/site:ro
      - ./docker/nginx.conf:/etc/nginx/conf.d/default.conf:ro
    restart: unless-stopped

volumes:
  redis:
