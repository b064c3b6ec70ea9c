# One image for the scheduler, the workers and the job, so that all run the same code.
FROM python:3.12-slim

COPY requirements.lock /src/
RUN pip install --no-cache-dir --no-deps --requirement /src/requirements.lock

COPY pyproject.toml README.md /src/
COPY pipeline /src/pipeline
COPY conf /src/conf
COPY jobs /src/jobs
RUN pip install --no-cache-dir --no-deps /src

# A new volume takes its owner from the folder that it covers.
RUN useradd --create-home --uid 1000 sensorgame && install --directory --owner sensorgame /data
USER 1000
WORKDIR /data
# The installed package cannot be written, so the compiled kernel is kept here.
ENV NUMBA_CACHE_DIR=/home/sensorgame/.cache/numba

CMD ["sensorgame", "--help"]
