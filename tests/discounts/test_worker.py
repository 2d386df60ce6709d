"""The annual run on PostgreSQL and Redis with a real Celery worker, while things go wrong.

A lock held by the test stops the workers at a known place, so that each mishap happens in the middle of the run.
"""

import os
from contextlib import contextmanager
from functools import partial

import psycopg
import pytest
from celery import Celery
from django.conf import settings
from django.db import connection

from calculations.jobs import tasks
from calculations.jobs.control import AlreadyRunning
from calculations.models import Job
from discounts.jobs import runs
from discounts.models import Run
from tests.register import AS_OF, EXPECTED_RESULTS, load_samples, results_of
from tests.servers import Redis, started, wait_for
from tests.support import race

pytestmark = [pytest.mark.postgresql, pytest.mark.usefixtures("committed")]


def database_url():
    return f"{os.environ['DATABASE_URL'].rpartition('/')[0]}/{connection.settings_dict['NAME']}"


@pytest.fixture
def redis(committed, monkeypatch):
    load_samples()
    monkeypatch.setattr(runs, "CHUNK_EMPLOYERS", 15)
    with Redis() as server, Celery(broker=server.url, set_as_current=False) as sender:
        monkeypatch.setattr(tasks, "advance", sender.signature(tasks.advance.name))
        yield server


def worker(redis, *options):
    environment = {"DATABASE_URL": database_url(), "REDIS_URL": redis.url, "TARIFNIK_HOME": str(settings.TARIFNIK_HOME)}
    return started("worker", *options, environment=environment | {"TARIFNIK_LEASE_SECONDS": "3" if options else "600"})


@contextmanager
def blocked(table):
    """Yields a function that waits until so many processes are stuck at the table."""
    with psycopg.connect(database_url()) as holder:
        holder.execute(f"LOCK TABLE {table}")
        stuck = f"SELECT count(*) FROM pg_locks WHERE NOT granted AND relation = '{table}'::regclass"
        yield lambda count: wait_for(lambda: holder.execute(stuck).fetchone()[0] >= count)


def assert_ends_with_one_result_each(run):
    wait_for(lambda: not Job.objects.get(pk=run.job_id).is_running)
    assert Job.objects.get(pk=run.job_id).is_done
    run.refresh_from_db()
    assert results_of(run) == EXPECTED_RESULTS
    assert sum(cell["count"] for outcomes in run.totals.values() for cell in outcomes.values()) == 120


def test_the_samples_run_from_their_messages_alone(redis):
    with worker(redis):
        assert_ends_with_one_result_each(runs.start(None, 2027, AS_OF))


def test_a_chunk_delivered_to_two_processes_is_stored_once(redis, monkeypatch):
    monkeypatch.setattr(runs, "CHUNK_EMPLOYERS", 1000)
    with worker(redis):
        with blocked("discounts_report") as stuck:
            run = runs.start(None, 2027, AS_OF)
            stuck(1)
            run.job.chunks.update(claimed_at=None)
            tasks.wake(run.job_id)
            stuck(2)
        assert_ends_with_one_result_each(run)
    assert run.job.chunks.get().attempts == 2


def test_a_worker_killed_while_writing_is_replaced(redis):
    with blocked("discounts_result") as stuck, worker(redis):
        run = runs.start(None, 2027, AS_OF)
        stuck(2)
    assert not run.results.exists()
    with worker(redis, "--beat"):
        assert_ends_with_one_result_each(run)
    assert run.job.chunks.filter(attempts__gt=1).count() >= 2


def test_redis_restarted_empty_in_the_middle(redis):
    with worker(redis, "--beat"):
        with blocked("discounts_result") as stuck:
            run = runs.start(None, 2027, AS_OF)
            stuck(2)
            redis.__exit__()
            redis.__enter__()
        assert_ends_with_one_result_each(run)


def test_a_run_started_while_the_broker_is_down_is_swept_up(redis):
    redis.__exit__()
    run = runs.start(None, 2027, AS_OF)
    redis.__enter__()
    with worker(redis, "--beat"):
        assert_ends_with_one_result_each(run)


def test_two_people_cannot_start_the_same_run_at_once(underwriter, actuary):
    load_samples()
    outcomes = race(*(partial(runs.start, user, 2027, AS_OF) for user in (underwriter, actuary)))
    assert {type(outcome) for outcome in outcomes} == {Run, AlreadyRunning}
    assert Run.objects.count() == Job.objects.count() == 1
