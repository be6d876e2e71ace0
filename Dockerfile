# Any Debian-like image with Python 3.11 or later, and its venv module, will do.
ARG BASE=python:3.11-slim-bookworm

FROM ${BASE} AS build
# Either requirements.txt, or requirements-dask.txt for an image that can also be part of a cluster.
ARG REQUIREMENTS=requirements.txt
ARG PIP_INDEX_URL
WORKDIR /source
COPY requirements.txt requirements-dask.txt ./
RUN python3 -m venv /opt/fleagas \
    && /opt/fleagas/bin/pip install --no-cache-dir --only-binary :all: --requirement "${REQUIREMENTS}"
COPY pyproject.toml README.md LICENSE ./
COPY fleagas fleagas
COPY dashboards dashboards
RUN /opt/fleagas/bin/pip install --no-cache-dir --no-deps . \
    && /opt/fleagas/bin/pip check \
    && NUMBA_CACHE_DIR=/opt/fleagas/kernels /opt/fleagas/bin/python -I -c \
        "from dashboards.work.pool import shared_pool; shared_pool().warm_up().result()" \
    && chmod -R a+rX /opt/fleagas/kernels

FROM ${BASE}
COPY --from=build /opt/fleagas /opt/fleagas
ENV PATH=/opt/fleagas/bin:$PATH \
    HOME=/tmp \
    NUMBA_CACHE_DIR=/tmp/kernels \
    FLEAGAS_ADDRESS=0.0.0.0
USER 10001:10001
WORKDIR /tmp
EXPOSE 5006
HEALTHCHECK --interval=30s --timeout=10s --start-period=120s CMD ["python", "-m", "dashboards.server.probe"]
# Numba reads a cache only where it could also write. Without this copy, each start would compile again.
ENTRYPOINT ["sh", "-c", "cp -RT /opt/fleagas/kernels \"$NUMBA_CACHE_DIR\"; exec \"$@\"", "entrypoint"]
CMD ["fleagas-dashboard"]
