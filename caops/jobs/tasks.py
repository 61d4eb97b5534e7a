"""Celery tasks. They carry an id at most: what is to be done is in the database."""

from caops.celery import app
from caops.notices import alerts, work


@app.task(name="caops.sweep")
def sweep() -> None:
    for job_id in work.due_jobs():
        run_job.apply_async((job_id,), expires=60)
    alerts.check_published()


@app.task(name="caops.run_job")
def run_job(job_id: int) -> None:
    work.run_job(job_id)
