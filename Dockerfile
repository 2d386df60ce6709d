# Not built or run by the project's tests: see docs/deployment.md.
FROM python:3.11-slim-bookworm
RUN apt-get update \
 && apt-get install -y --no-install-recommends libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0 \
 && rm -rf /var/lib/apt/lists/* \
 && useradd --system --create-home --home-dir /data tarifnik
COPY requirements.txt /source/
RUN pip install --no-cache-dir -r /source/requirements.txt
COPY . /source
RUN pip install --no-cache-dir --no-deps /source
USER tarifnik
ENV TARIFNIK_HOME=/data
VOLUME /data
ENTRYPOINT ["tarifnik"]
CMD ["serve", "--host", "0.0.0.0", "--no-demo", "--no-worker"]
