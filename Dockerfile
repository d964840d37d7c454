FROM python:3.11-slim

ENV PYTHONUNBUFFERED=1 NUMBA_CACHE_DIR=/home/sparewise/kernels

COPY . /source
RUN pip install --no-cache-dir -c /source/constraints.txt "/source[postgres,celery]"

RUN useradd --create-home --uid 10001 sparewise
USER 10001
WORKDIR /home/sparewise

# Compile the kernels now, and not at every start of a container.
RUN ["python", "-m", "service.workers.warming"]

EXPOSE 8000
CMD ["sparewise", "serve", "--host", "0.0.0.0"]
