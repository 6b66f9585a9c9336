# From the project's root: docker build -f deploy/Dockerfile -t newsreel .
FROM python:3.12-slim-bookworm AS build
RUN apt-get update && apt-get install -y --no-install-recommends g++ make
RUN python -m venv /opt/newsreel
COPY requirements.txt .
RUN /opt/newsreel/bin/pip install --no-cache-dir -r requirements.txt
COPY . /source
RUN /opt/newsreel/bin/pip install --no-cache-dir --no-deps /source

FROM python:3.12-slim-bookworm
RUN apt-get update && apt-get install -y --no-install-recommends ffmpeg && rm -r /var/lib/apt/lists/* \
    && useradd --create-home newsreel && install -d -o newsreel /data /cache /backups
COPY --from=build /opt/newsreel /opt/newsreel
ENV PATH=/opt/newsreel/bin:$PATH NEWSREEL_HOME=/data NEWSREEL_BIND=0.0.0.0 \
    XDG_CACHE_HOME=/cache NUMBA_CACHE_DIR=/cache/numba
USER newsreel
VOLUME /data /cache
EXPOSE 8000
ENTRYPOINT ["newsreel"]
CMD ["serve"]
