"""The Noon page."""

from flask import Blueprint

routes = Blueprint("noon", __name__)
