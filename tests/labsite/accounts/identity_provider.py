"""A small provider of OpenID Connect on 127.0.0.1, written from the standard. It signs without the client's library."""

import base64
import hashlib
import json
import secrets
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlencode, urlsplit

from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import padding, rsa

CLIENT_ID, CLIENT_SECRET = "stalagma", "a-secret-of-the-test"


def _encoded(content):
    return base64.urlsafe_b64encode(content).decode().rstrip("=")


def new_key():
    return rsa.generate_private_key(65537, 2048)


class Provider(ThreadingHTTPServer):
    """Whoever comes is `person`. `claims` overrule those of the ID token, and `signer` the key that signs it."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Requests)
        self.url, self.key, self.codes = f"http://127.0.0.1:{self.server_port}", new_key(), {}
        self.reset()
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def reset(self):
        self.person = {"sub": "1001", "preferred_username": "newcomer", "email": "newcomer@example.org"}
        self.claims, self.signer = {}, self.key

    def id_token(self, nonce):
        now = int(time.time())
        claims = {"iss": self.url, "sub": self.person["sub"], "aud": CLIENT_ID, "iat": now, "exp": now + 60}
        parts = {"alg": "RS256" if self.signer else "none", "kid": "1"}, claims | {"nonce": nonce} | self.claims
        signed = ".".join(_encoded(json.dumps(part).encode()) for part in parts)
        signature = self.signer.sign(signed.encode(), padding.PKCS1v15(), hashes.SHA256()) if self.signer else b""
        return f"{signed}.{_encoded(signature)}"

    def documents(self):
        modulus = _encoded(self.key.public_key().public_numbers().n.to_bytes(256))
        endpoints = {f"{name}_endpoint": f"{self.url}/{name}" for name in ("authorization", "token", "userinfo")}
        described = {"issuer": self.url, "jwks_uri": f"{self.url}/keys", **endpoints}
        return {
            "/.well-known/openid-configuration": described
            | {"id_token_signing_alg_values_supported": ["RS256", "none"]},
            "/keys": {"keys": [{"kty": "RSA", "kid": "1", "n": modulus, "e": "AQAB"}]},
            "/userinfo": self.person,
        }


class _Requests(BaseHTTPRequestHandler):
    def do_GET(self):
        address, documents = urlsplit(self.path), self.server.documents()
        if address.path != "/authorization":
            return self.answer(200 if address.path in documents else 404, documents.get(address.path, {}))
        asked, code = dict(parse_qsl(address.query)), secrets.token_hex()
        self.server.codes[code] = asked
        return self.answer(302, {}, f"{asked['redirect_uri']}?{urlencode({'code': code, 'state': asked['state']})}")

    def do_POST(self):
        sent = dict(parse_qsl(self.rfile.read(int(self.headers["Content-Length"])).decode()))
        asked = self.server.codes.pop(sent.get("code"), {})
        login = "Basic " + base64.b64encode(f"{CLIENT_ID}:{CLIENT_SECRET}".encode()).decode()
        challenge = _encoded(hashlib.sha256(sent.get("code_verifier", "").encode()).digest())
        proofs = self.headers["Authorization"], challenge, sent.get("redirect_uri")
        if proofs != (login, asked.get("code_challenge"), asked.get("redirect_uri")):
            return self.answer(400, {"error": "invalid_grant"})
        token = {"access_token": secrets.token_hex(), "token_type": "Bearer"}
        return self.answer(200, token | {"id_token": self.server.id_token(asked["nonce"])})

    def answer(self, status, content, location=""):
        self.send_response(status)
        self.send_header("Content-Type", "application/json")
        self.send_header("Location", location)
        self.end_headers()
        self.wfile.write(json.dumps(content).encode())

    def log_message(self, *details):
        pass
