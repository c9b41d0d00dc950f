"""Holds requests and answers to api/openapi.yaml, and notes which operations have succeeded."""
import json
import re

import yaml
from jsonschema import Draft202012Validator, FormatChecker

from wfdb_files import ROOT

SOURCE = ROOT / "api/openapi.yaml"
TIME = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?Z")
FORMATS = FormatChecker([])
FORMATS.checks("date-time")(lambda value: not isinstance(value, str) or TIME.fullmatch(value))


def close_objects(node):
    """Clients should put up with fields that they do not know. This check should not."""
    if isinstance(node, dict):
        if node.get("type") == "object":
            node.setdefault("additionalProperties", False)
        node = list(node.values())
    for child in node if isinstance(node, list) else []:
        close_objects(child)


class Description:
    def __init__(self):
        self.document = yaml.load(SOURCE.read_text(), yaml.CSafeLoader)
        close_objects(self.document)
        self.operations = {(method.upper(), path): operation
                           for path, item in self.document["paths"].items()
                           for method, operation in item.items() if method != "parameters"}
        self.succeeded = set()

    def resolve(self, node):
        if "$ref" not in node:
            return node
        _, _, group, name = node["$ref"].split("/")
        return self.document["components"][group][name]

    def role(self, key):
        """The least that the operation needs; None if it is open."""
        security = self.operations[key].get("security", self.document["security"])
        return security[0]["bearer"][0] if security else None

    def validate(self, value, schema):
        Draft202012Validator({**schema, "components": self.document["components"]},
                             format_checker=FORMATS).validate(value)

    def find(self, method, path):
        keys = [key for key in self.operations
                if key[0] == method and re.fullmatch(re.sub(r"{\w+}", "[^/]+", key[1]), f"/{path}")]
        assert len(keys) == 1, f"{method} /{path} fits {keys}"
        return keys[0]

    def check_request(self, operation, query, body):
        parameters = {each["name"]: each
                      for each in map(self.resolve, operation.get("parameters", []))}
        for name, value in query.items():
            self.validate(value, parameters[name.rstrip("_")]["schema"])
        if body is None:
            assert not operation.get("requestBody", {}).get("required")
        else:
            self.validate(body, operation["requestBody"]["content"]["application/json"]["schema"])

    def check_reply(self, key, reply):
        responses = self.operations[key]["responses"]
        response = self.resolve(responses["default" if reply.status >= 400 else str(reply.status)])
        if "content" in response:
            media = response["content"][reply.headers["Content-Type"].split(";")[0]]
            self.validate(reply.body, media.get("schema", {}))
        else:
            assert not reply.body
        if reply.status < 300:
            self.succeeded.add(key)

    def watch(self, gateway):
        """From now on, checks all that is asked of the gateway."""
        unchecked = gateway.request

        def request(method, path, role="viewer", headers=None, body=None, **query):
            reply = unchecked(method, path, role, headers, body, **query)
            key = self.find(method, path)
            self.check_reply(key, reply)
            if reply.status < 300:
                self.check_request(self.operations[key], query, body and json.loads(body))
            return reply
        gateway.request = request
