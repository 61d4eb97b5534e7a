"""An OpenID Connect provider on loopback. It signs in whoever `claims` describes."""

import json
import secrets
import threading
import time
from base64 import b64encode, urlsafe_b64encode
from contextlib import contextmanager
from hashlib import sha256
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlencode, urlsplit

from joserfc import jwt
from joserfc.jwk import RSAKey

CLIENT_ID, CLIENT_SECRET = "desk", "the-secret-of-the-desk"


def new_key():
    return RSAKey.generate_key(2048, {"kid": "one"})


class Provider:
    def __init__(self, port):
        self.issuer = f"http://127.0.0.1:{port}"
        self.published_key = new_key()
        self.reset()

    def reset(self):
        self.claims = {"sub": "subject-1", "preferred_username": "newcomer"}
        self.signing_key, self.algorithm, self.granted = self.published_key, "RS256", {}

    def authorize(self, url):
        """Where it sends the browser back to."""
        asked = dict(parse_qsl(urlsplit(url).query))
        self.granted[code := secrets.token_hex()] = asked
        return f"{asked['redirect_uri']}?{urlencode({'code': code, 'state': asked['state']})}"

    def document(self, path):
        if path == "/keys":
            return {"keys": [self.published_key.as_dict(private=False)]}
        return {
            "issuer": self.issuer,
            "authorization_endpoint": f"{self.issuer}/authorize",
            "token_endpoint": f"{self.issuer}/token",
            "jwks_uri": f"{self.issuer}/keys",
            "id_token_signing_alg_values_supported": ["RS256", "none"],
        }

    def token(self, form, authorization):
        asked = self.granted.pop(form["code"], {})
        challenge = urlsafe_b64encode(sha256(form["code_verifier"].encode()).digest())
        client = b64encode(f"{CLIENT_ID}:{CLIENT_SECRET}".encode()).decode()
        is_proven = asked.get("code_challenge") == challenge.decode().rstrip("=")
        if not is_proven or authorization != f"Basic {client}":
            return {"error": "invalid_grant"}
        now = int(time.time())
        usual = {"iss": self.issuer, "aud": CLIENT_ID, "iat": now, "exp": now + 60}
        claims = usual | {"nonce": asked["nonce"]} | self.claims
        header = {"alg": self.algorithm, "kid": "one"}
        signed = jwt.encode(header, claims, self.signing_key, algorithms=[self.algorithm])
        return {"access_token": "unused", "token_type": "Bearer", "id_token": signed}


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        if self.path.startswith("/authorize"):
            self._send({}, 302, Location=self.server.provider.authorize(self.path))
        else:
            self._send(self.server.provider.document(self.path))

    def do_POST(self):
        form = dict(parse_qsl(self.rfile.read(int(self.headers["Content-Length"])).decode()))
        self._send(self.server.provider.token(form, self.headers["Authorization"]))

    def _send(self, document, status=200, **headers):
        self.send_response(400 if "error" in document else status)
        for name, value in {"Content-Type": "application/json", **headers}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(json.dumps(document).encode())


@contextmanager
def running_provider():
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server:
        server.provider = Provider(server.server_port)
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield server.provider
        finally:
            server.shutdown()
