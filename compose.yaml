# One Dragoman server with PostgreSQL. docs/deployment.md says how to fill in .env.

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
    volumes:
      - data:/data
    depends_on:
      database:
        condition: service_healthy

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

volumes:
  data:
  database:
