# docs/operations.md says what goes in the .env file beside this one.
name: labcal

x-labcal: &labcal
  build: .
  restart: unless-stopped
  init: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  environment:
    DATABASE_URL: postgres://labcal_app@db:5432/labcal
    PGPASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}
    LABCAL_SECRET_KEY: ${LABCAL_SECRET_KEY:?Set LABCAL_SECRET_KEY in .env}
    LABCAL_ORIGIN: ${LABCAL_ORIGIN:-http://localhost:8000}
    LABCAL_HOSTS: ${LABCAL_HOSTS:-}
    LABCAL_SMTP_HOST: ${LABCAL_SMTP_HOST:-}
    LABCAL_SMTP_PORT: ${LABCAL_SMTP_PORT:-}
    LABCAL_SMTP_SECURITY: ${LABCAL_SMTP_SECURITY:-}
    LABCAL_SMTP_USER: ${LABCAL_SMTP_USER:-}
    LABCAL_SMTP_PASSWORD: ${LABCAL_SMTP_PASSWORD:-}
    LABCAL_SMTP_FROM: ${LABCAL_SMTP_FROM:-}
    LABCAL_SMTP_CA_FILE: ${LABCAL_SMTP_CA_FILE:-}
    LABCAL_BACKUPS: /backups
    LABCAL_BACKUPS_KEPT: ${LABCAL_BACKUPS_KEPT:-7}
  volumes:
    - data:/data
    - backups:/backups

services:
  db:
    image: postgres:15-bookworm
    restart: unless-stopped
    environment:
      POSTGRES_USER: labcal
      POSTGRES_DB: labcal
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}
      POSTGRES_INITDB_ARGS: --data-checksums
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, which stays closed while a new database is being laid out.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, labcal]
      interval: 5s
      retries: 20

  # Runs once at each `up`. It shares the network of db, where alone the superuser is let in.
  role:
    <<: *labcal
    restart: "no"
    network_mode: service:db
    command: [python, -m, labcal.site.database_role, "postgres://labcal@127.0.0.1:5432/labcal"]
    environment:
      PGPASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}
    volumes: []
    depends_on:
      db: {condition: service_healthy}
    healthcheck: {disable: true}

  app:
    <<: *labcal
    command: [labcal, serve, --host, 0.0.0.0, --port, "8000"]
    # On loopback only: the TLS proxy on this machine is the way in.
    ports: ["127.0.0.1:8000:8000"]
    stop_grace_period: 30s
    depends_on:
      db: {condition: service_healthy}
      role: {condition: service_completed_successfully}
    healthcheck:
      # The empty ProxyHandler makes it ignore http_proxy, which Docker may set in every container.
      test:
        - CMD
        - python
        - -c
        - "import urllib.request as u; u.build_opener(u.ProxyHandler({})).open('http://127.0.0.1:8000/health/', timeout=8)"
      interval: 10s
      timeout: 10s
      start_period: 120s

  scheduler:
    <<: *labcal
    command:
      - sh
      - -c
      - |
        while true; do
          labcal remind && touch "$$LABCAL_DATA_DIR/reminded"
          labcal send-mail
          # Once a day this runs labcal verify, and then makes a backup.
          labcal backup "$$LABCAL_BACKUPS" --keep "$$LABCAL_BACKUPS_KEPT" --every 24
          sleep 900
        done
    depends_on:
      app: {condition: service_healthy}
    healthcheck:
      test: [CMD-SHELL, 'find "$$LABCAL_DATA_DIR/reminded" -mmin -60 | grep -q .']
      interval: 60s
      start_period: 120s

volumes:
  database:
  data:
  backups:
