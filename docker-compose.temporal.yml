# Temporal with its UI, PostgreSQL and Redis, for one machine. Every port is bound to loopback.
#
#   docker compose -f docker-compose.temporal.yml up --wait
#   export TEMPORAL_ADDRESS=127.0.0.1:7233
#   export REDIS_URL=redis://127.0.0.1:6379
#   export RUNTREE_DATABASE_URL=postgres://runtree:runtree@127.0.0.1:5432/runtree
name: runtree

services:
  # The development server, with the settings that `runtree dev` gives it.
  temporal:
    image: temporalio/temporal:1.9.1
    command:
      - server
      - start-dev
      - --ip=0.0.0.0
      - --db-filename=/home/temporal/temporal.db
      - --sqlite-pragma=journal_mode=WAL
      - --sqlite-pragma=synchronous=NORMAL
      - --dynamic-config-value=history.transferProcessorMaxPollRPS=2000
      - --dynamic-config-value=matching.numTaskqueueReadPartitions=1
      - --dynamic-config-value=matching.numTaskqueueWritePartitions=1
      - --dynamic-config-value=matching.enableFairness=true
      - --ui-disable-news-fetch
    environment:
      TEMPORAL_VERSION_CHECK_DISABLED: "1"
    ports:
      - "127.0.0.1:7233:7233" # gRPC
      - "127.0.0.1:8233:8233" # web UI
    volumes:
      # The image runs as a user who could not write to a volume mounted anywhere but at its home.
      - temporal:/home/temporal
    healthcheck:
      test: [CMD, temporal, operator, namespace, describe, --namespace=default, "--address=127.0.0.1:7233"]
      interval: 5s
      timeout: 5s
      retries: 12

  # runtree's store.
  postgres:
    image: postgres:18
    environment:
      POSTGRES_USER: runtree
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-runtree}
      POSTGRES_DB: runtree
    ports:
      - "127.0.0.1:5432:5432"
    volumes:
      - postgres:/var/lib/postgresql
    healthcheck:
      # Over TCP, since the server that sets up a new volume listens on its socket only.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=runtree]
      interval: 5s
      timeout: 5s
      retries: 12

  # runtree's bus. Nothing in it needs to survive, so it has no volume.
  redis:
    image: redis:8-alpine
    command: [redis-server, --save, ""]
    ports:
      - "127.0.0.1:6379:6379"
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s
      timeout: 5s
      retries: 12

volumes:
  temporal:
  postgres:
