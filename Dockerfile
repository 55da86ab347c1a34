FROM python:3.11-slim AS build
WORKDIR /source
COPY requirements.txt .
RUN python -m venv /opt/dragoman && /opt/dragoman/bin/pip install --no-cache-dir -r requirements.txt
COPY . .
RUN /opt/dragoman/bin/pip install --no-cache-dir --no-deps .

FROM python:3.11-slim
RUN useradd --system --uid 10001 --no-create-home dragoman && install -d -o dragoman -m 700 /data
COPY --from=build /opt/dragoman /opt/dragoman
ENV PATH=/opt/dragoman/bin:$PATH DRAGOMAN_HOME=/data PYTHONUNBUFFERED=1
USER dragoman
WORKDIR /data
VOLUME /data
EXPOSE 8000
HEALTHCHECK --start-period=60s --timeout=15s \
    CMD ["python", "-c", "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/health')"]
ENTRYPOINT ["dragoman"]
CMD ["serve", "--host", "0.0.0.0"]
