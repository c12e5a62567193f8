FROM python:3.11-slim-bookworm

RUN apt-get update \
    && apt-get install -y --no-install-recommends \
        libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0 fonts-dejavu-core \
    && rm -rf /var/lib/apt/lists/*

COPY . /source
RUN pip install --no-cache-dir -c /source/constraints.txt /source && rm -rf /source

RUN useradd --uid 10001 --create-home labcal \
    && install -d -o labcal -g labcal -m 700 /data /backups
USER labcal
WORKDIR /data
ENV LABCAL_DATA_DIR=/data PYTHONUNBUFFERED=1
VOLUME /data
EXPOSE 8000

HEALTHCHECK --interval=30s --timeout=10s --start-period=120s \
    CMD ["python", "-c", "import urllib.request as u; u.build_opener(u.ProxyHandler({})).open('http://127.0.0.1:8000/health/', timeout=8)"]
CMD ["labcal", "serve", "--host", "0.0.0.0", "--port", "8000"]
