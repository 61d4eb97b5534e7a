"""Requests generated from the OpenAPI document, valid and invalid, against a small desk."""

import hypothesis
import pytest
import schemathesis
from django.core.signals import request_finished, request_started
from django.core.wsgi import get_wsgi_application
from django.db import close_old_connections
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi import checks

from tests.announcements.messages import dividend
from tests.api.calls import Caller, close
from tests.imports import adjust

CHECKS = [
    not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_schema_conformance,
]


@pytest.fixture
def application():
    """As Django's test client does, it keeps the connection that holds the test's data."""
    for signal in (request_started, request_finished):
        signal.disconnect(close_old_connections)
    yield get_wsgi_application()
    for signal in (request_started, request_finished):
        signal.connect(close_old_connections)


@pytest.mark.slow
def test_no_request_gives_a_server_error_or_an_undocumented_answer(desk, application):
    slug = adjust(desk).slug
    secret = Caller(desk.operator, "read", "prices", "announcements").secret
    schema = schemathesis.openapi.from_wsgi("/api/v1/openapi.json", application)
    settlement = {"date": "2025-05-14", "product": "OPT", "series_id": "F1", "open_interest": 1}
    rate = {"date": "2025-05-14", "base": "EUR", "quote": "USD", "rate": "1.12"}
    # Generated requests hardly ever name something that exists.
    real = {
        "list_notices": {},
        "get_notice": {"path_parameters": {"slug": slug}},
        "get_adjustments": {"path_parameters": {"slug": slug}},
        "get_file": {"path_parameters": {"slug": slug, "name": "csv"}},
        "get_terms": {"query": {"market": "TST", "series_id": "C40"}},
        "post_closes": {"body": {"rows": [close(desk)]}},
        "post_rates": {"body": {"rows": [rate]}},
        "post_settlements": {"body": {"rows": [settlement]}},
        "post_announcement": {"body": dividend().encode(), "media_type": "application/xml"},
    }

    def call(case):
        return case.call_and_validate(headers={"Authorization": f"Bearer {secret}"}, checks=CHECKS)

    for operation in (each.ok() for each in schema.get_all_operations()):
        assert (
            call(operation.Case(**real[operation.definition.raw["operationId"]])).status_code == 200
        )
        cases = map(operation.as_strategy, schemathesis.GenerationMode)

        @hypothesis.seed(1)
        @hypothesis.settings(
            max_examples=25,
            deadline=None,
            database=None,
            suppress_health_check=list(hypothesis.HealthCheck),
        )
        @hypothesis.given(hypothesis.strategies.one_of(*cases))
        def generated(case):
            call(case)

        generated()
