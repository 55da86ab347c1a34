# Dragoman with PostgreSQL and S3 storage. docs/deployment.md says how to fill in .env.

services:
  dragoman:
    build: .
    restart: unless-stopped
    stop_grace_period: 30s
    ports:
      - 127.0.0.1:8000:8000
    env_file: .env
    environment:
      DATABASE_URL: postgresql://dragoman:${POSTGRES_PASSWORD:?}@database/dragoman
      DRAGOMAN_S3_URL: s3://dragoman:${S3_PASSWORD:?}@dragoman?endpoint=http://files:7070&region=us-east-1
      DRAGOMAN_SECRET_KEY: ${DRAGOMAN_SECRET_KEY:?}
    depends_on:
      database:
        condition: service_healthy
      files:
        condition: service_started

  database:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: dragoman
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: pg_isready --host 127.0.0.1 --username dragoman
      interval: 5s
      retries: 20

  # An S3 server over a plain folder, in which each subfolder is a bucket.
  files:
    image: versity/versitygw:latest
    restart: unless-stopped
    command: [posix, /buckets]
    environment:
      ROOT_ACCESS_KEY_ID: dragoman
      ROOT_SECRET_ACCESS_KEY: ${S3_PASSWORD:?}
    volumes:
      - files:/buckets/dragoman

volumes:
  database:
  files:
