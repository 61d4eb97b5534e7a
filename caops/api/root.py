"""Version 1 of the API, assembled from its routers."""

from ninja import NinjaAPI
from ninja.operation import Operation

from caops.api import announcements, notices, prices, terms
from caops.api.authentication import closed
from caops.api.errors import handle_errors
from caops.api.values import ExactParser


class _Api(NinjaAPI):
    def get_openapi_operation_id(self, operation: Operation) -> str:
        """Names an operation after its function alone.

        Generated clients name their methods by this id, so it must not change when a module moves.
        """
        return operation.view_func.__name__


api = _Api(
    title="caops API",
    version="1",
    description="Decimals are strings, dates are written 2027-03-19, and a token is sent as "
    "“Authorization: Bearer <token>”.",
    urls_namespace="api",
    docs_url=None,  # The page that django-ninja offers needs a CDN and an inline script.
    auth=closed,
    parser=ExactParser(),
)
api.add_router("", notices.router)
api.add_router("", terms.router)
api.add_router("", prices.router)
api.add_router("", announcements.router)
handle_errors(api)
